import type { PipelineConfig } from '../config/pipeline-config.js';

/** A whole `landfall` command for this pipeline, which can be pasted into a shell. */
export function commandText({ file }: Pick<PipelineConfig, 'file'>, command: string, ...args: string[]): string {
  const quoted = (word: string): string => (/^[\w./:=@+,-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);
  return `\`landfall ${[command, file, ...args].map(quoted).join(' ')}\``;
}

/** Spells out the repairs that a message names. A conversion knows no config file, and so cannot. */
export function withWholeCommands(message: string, config: Pick<PipelineConfig, 'file'>, toReload: string): string {
  return message.replace(/`landfall (reload|replay|reset)`/g, (_, command: string) =>
    commandText(config, command, ...(command === 'reload' ? [toReload] : [])),
  );
}
