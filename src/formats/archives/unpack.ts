/** The one way into a packed file. It peels compression and archives, told by their bytes, down to the files inside. */
import { FORMAT_TRAITS } from '../../schema/format-traits.js';
import type { FormatName } from '../../schema/reader-options.js';
import { bytesBetween, drain, keptOpen, peek, type Chunks, type Peeked } from '../chunks.js';
import { decompress, isCompression } from '../compression/decompress.js';
import { ExpansionLimit, type UnpackedFile } from '../compression/limits.js';
import { UnreadableFileError, type FileInput, type ReadContext } from '../reader.js';
import { signatureOf } from '../sniff.js';
import { isHidden, isNamedArchive, memberMatcher, plainPath } from './member-names.js';
import { MemberTally } from './member-tally.js';
import type { Member } from './member.js';
import { isNamedData, isNoData } from './no-data.js';
import { withScratchCopy } from './scratch-copy.js';

export interface Content {
  /** Unless it is a document, it can be read only once, and its `size` is that of the stored file. */
  file: UnpackedFile;
  /** Its path through the archives, if it is in one. */
  member: string | undefined;
  /** A zip file that is one Office document, and no archive. */
  document?: 'workbook' | 'other' | undefined;
}

interface Place {
  member?: string;
  layers: number;
  /** `memberGlobFilter` matches this member. */
  isMatched?: boolean;
  /** It matches an archive around this member, and so asks for all the data in there. */
  isInMatched?: boolean;
}

type Context = Pick<ReadContext, 'options' | 'scratch'>;

const MAX_LAYERS = 6;
/** Enough to tell what a member is. */
const HEAD_BYTES = 4096;
/** Bounds the memory that finds repeated names. */
const NAMES_KEPT = 100_000;

/**
 * Calls `use` for each file inside, in order. `chunks` is `file`, opened. Returns what the user should know of the
 * members, or undefined if there was no archive.
 */
export async function unpack(
  file: FileInput,
  chunks: Chunks,
  context: Context,
  use: (content: Content) => Promise<unknown>,
): Promise<string[] | undefined> {
  const unpacker = new Unpacker(file, context, use);
  await unpacker.open(chunks, { layers: 0 });
  return unpacker.isArchive ? unpacker.tally.notices(context.options) : undefined;
}

class Unpacker {
  readonly tally = new MemberTally();
  isArchive = false;
  private readonly limit: ExpansionLimit;
  private readonly matches: ((path: string) => boolean) | undefined;

  constructor(
    private readonly stored: FileInput,
    private readonly context: Context,
    private readonly use: (content: Content) => Promise<unknown>,
  ) {
    const { memberGlobFilter } = context.options;
    this.limit = new ExpansionLimit(stored.size, context.options);
    this.matches = memberGlobFilter === undefined ? undefined : memberMatcher(memberGlobFilter);
  }

  async open(chunks: Chunks, place: Place): Promise<void> {
    const start = await peek(chunks, HEAD_BYTES);
    try {
      if (place.layers === 0 && signatureOf(start.head) === 'zip') {
        await start.close();
        return await this.openZip({ ...this.stored, limit: this.limit }, start.head, place);
      }
      const bytes = keptOpen(start.chunks);
      await this.peel({ ...start, chunks: bytes }, place);
      // Checksums come last, and what is inside may end before them.
      await drain(bytes);
    } finally {
      await start.close();
    }
  }

  private async peel({ head, chunks }: Peeked, place: Place): Promise<void> {
    const signature = signatureOf(head);
    if (isCompression(signature)) {
      const inner = inside(place);
      return this.open(this.limit.count(await decompress(signature, chunks)), inner);
    }
    if (signature === 'tar') return this.openMembers((await import('./tar.js')).tarMembers(chunks), inside(place));
    const file = this.readableOnce(chunks);
    if (signature !== 'zip') return this.offer({ file, member: place.member }, head, place);
    return withScratchCopy(file, this.context.scratch, (copy) => this.openZip(copy, head, place));
  }

  private async openZip(file: UnpackedFile, head: Buffer, place: Place): Promise<void> {
    const members = await (await import('../zip.js')).listZip(file);
    const { format } = this.context.options;
    const document = documentOf(members, format);
    // A document that is the whole file was put there to be read, and its parts are XML.
    const wantsParts =
      document === 'other' && place.member === undefined && FORMAT_TRAITS[format].notation === 'element';
    if (document && !wantsParts) return this.offer({ file, member: place.member, document }, head, place);
    const counted = members.map((member) => ({
      ...member,
      read: (): Chunks => {
        this.limit.add(member.size);
        return member.read();
      },
    }));
    return this.openMembers(counted, inside(place));
  }

  private async openMembers(members: Iterable<Member> | AsyncIterable<Member>, archive: Place): Promise<void> {
    const { tally, matches } = this;
    const { format, memberGlobFilter } = this.context.options;
    const isInMatched = Boolean(archive.isMatched || archive.isInMatched);
    const seen = new Set<string>();
    this.isArchive = true;
    for await (const { name, size, isLink, read } of members) {
      const path = plainPath(name);
      const member = archive.member === undefined ? path : `${archive.member}/${path}`;
      const isMatched = matches !== undefined && (matches(path) || matches(member));
      if (isHidden(path, memberGlobFilter)) tally.hidden.add(member);
      else if (matches && !isMatched && !isInMatched && !isNamedArchive(path)) tally.unmatched.add(member);
      else if (isLink) tally.links.add(member);
      else if (size === 0) tally.chosen += Number(isMatched || isNamedData(path, format));
      else {
        if (seen.has(path)) tally.repeated.add(member);
        else if (seen.size < NAMES_KEPT) seen.add(path);
        try {
          await this.open(read(), { member, layers: archive.layers, isMatched, isInMatched });
        } catch (error) {
          if (!(error instanceof UnreadableFileError)) throw error;
          // A format's advice is for files, and members have a filter of their own.
          throw new UnreadableFileError(`In ${path}: ${error.message.replace('pathGlobFilter', 'memberGlobFilter')}`);
        }
      }
    }
  }

  private async offer(content: Content, head: Buffer, { member, isMatched, isInMatched }: Place): Promise<void> {
    if (member !== undefined && !isMatched) {
      if (this.matches && !isInMatched) return this.tally.unmatched.add(member);
      if (isNoData(member, head, this.context.options.format)) return this.tally.noData.add(member);
    }
    this.tally.chosen++;
    await this.use(content);
  }

  private readableOnce(chunks: Chunks): UnpackedFile {
    let isRead = false;
    const read: FileInput['read'] = (start, end) => {
      if (isRead) throw new Error('Unpacked content can be read only once.');
      isRead = true;
      return start === undefined && end === undefined ? chunks : bytesBetween(chunks, start, end);
    };
    return { ...this.stored, limit: this.limit, read };
  }
}

function inside(place: Place): Place {
  if (place.layers < MAX_LAYERS) return { ...place, layers: place.layers + 1 };
  throw new UnreadableFileError(
    `It has more than ${MAX_LAYERS} layers of compression and archives. Put an unpacked copy in its place.`,
  );
}

function documentOf(members: Member[], format: FormatName): Content['document'] {
  const has = (part: string): boolean => members.some(({ name }) => name === part);
  if (has('xl/workbook.xml')) return 'workbook';
  const isOpenDocument = has('content.xml') && (has('mimetype') || FORMAT_TRAITS[format].signatures?.includes('zip'));
  return has('_rels/.rels') || isOpenDocument ? 'other' : undefined;
}
