import type { TimeOptions } from '../schema/reader-options.js';
import { isLocalDate, localDatePatterns } from '../values/local-dates.js';

/** Collects the dates that stay text for want of a format, and says which one would read them. */
export class DateNotices {
  private readonly byField = new Map<string, string[]>();

  constructor(private readonly options: TimeOptions) {}

  see(field: string, text: string): void {
    if (isLocalDate(text) && !this.byField.get(field)?.push(text)) this.byField.set(field, [text]);
  }

  notices(): string[] {
    if (this.options.dateFormat !== undefined || this.options.timestampFormat !== undefined) return [];
    return [...this.byField].map(([field, texts]) => {
      const [pattern, other] = localDatePatterns(texts);
      if (!pattern)
        return `${field} has dates that are not ISO 8601, so they stay text. Set dateFormat or timestampFormat, such as dd/MM/yyyy.`;
      const option = pattern.includes('mm') ? 'timestampFormat' : 'dateFormat';
      return other
        ? `${field} has dates that stay text, as the first rows do not say which number is the month. Set ${option}: "${pattern}" if the day comes first, or "${other}".`
        : `${field} has dates that are not ISO 8601, so they stay text. Set ${option}: "${pattern}" to read them. If the column is stored as STRING, also hint its type and run \`landfall replay\`.`;
    });
  }
}
