/** Keeps count of what became of a file's members, to say it once at the end. */
import type { CommonOptions } from '../../schema/reader-options.js';
import { UnreadableFileError } from '../reader.js';

const NAMES_SHOWN = 5;

class Names {
  count = 0;
  private readonly first: string[] = [];

  add(name: string): void {
    if (this.count++ < NAMES_SHOWN) this.first.push(name);
  }

  get text(): string {
    return this.first.join(', ') + (this.count > NAMES_SHOWN ? ` and ${this.count - NAMES_SHOWN} more` : '');
  }
}

export class MemberTally {
  chosen = 0;
  readonly hidden = new Names();
  readonly unmatched = new Names();
  readonly noData = new Names();
  readonly links = new Names();
  readonly repeated = new Names();

  /** Throws if there were members to choose from and none was chosen: the config may be wrong, so the file must stay. */
  notices({ format, memberGlobFilter }: CommonOptions): string[] {
    const { chosen, hidden, unmatched, noData, links, repeated } = this;
    if (chosen === 0 && noData.count > 0) {
      throw new UnreadableFileError(
        `No member of the archive is ${format} data: it holds ${noData.text}. Correct source.format, choose members with memberGlobFilter, or leave such files out with pathGlobFilter.`,
      );
    }
    if (chosen === 0 && unmatched.count > 0) {
      throw new UnreadableFileError(
        `No member of the archive matches memberGlobFilter (${memberGlobFilter}): it holds ${unmatched.text}. Correct that glob, or leave such files out with pathGlobFilter.`,
      );
    }
    const butHidden =
      hidden.count > 0 ? ` but hidden ones (${hidden.text}). Name one in memberGlobFilter to load it` : '';
    return [
      chosen === 0 && `The archive has no member to load${butHidden}.`,
      noData.count > 0 &&
        `These members of the archive do not look like ${format} data, and were not loaded: ${noData.text}. Set memberGlobFilter to choose the members yourself.`,
      links.count > 0 &&
        `These members of the archive are links, and were not loaded: ${links.text}. To load what they point to under these names too, archive copies in their place.`,
      repeated.count > 0 &&
        `The archive holds ${repeated.text} more than once, and every copy was read. If one replaces another, archive only the last.`,
    ].filter((notice) => notice !== false);
  }
}
