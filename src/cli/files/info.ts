import { WaveError } from '../../core/errors';
import { showBytes } from '../../platform/memory';
import { describeArchive, describeArray, describeTable } from '../../io/describe';
import { describeTraces, type TraceSummaryOptions } from '../../io/describe-traces';
import type { FileFormat } from '../../io/formats/format';
import type { Input } from '../../io/records/open';
import type { Source } from '../../io/source';
import { readSaved } from '../../models/store';
import { summary } from '../../models/summary';
import { readOptions, withGivenInput, type ReadingOptions } from './options';

type InfoOptions = ReadingOptions & TraceSummaryOptions;

/** A file that cannot be read does not stop the others. */
export async function runInfo(paths: string[], options: InfoOptions): Promise<void> {
  for (const [at, path] of paths.entries()) {
    try {
      const text = await withGivenInput(path, options, (input) => describeFile(input, options));
      // What a file says must not steer the terminal.
      console.log(`${at > 0 ? '\n' : ''}${text}`.replace(/[^\n\P{Cc}]/gu, ' '));
    } catch (error) {
      if (paths.length === 1 || !(error instanceof WaveError)) throw error;
      console.error(`error: ${error.message} (${error.code})`);
      process.exitCode = 1;
    }
  }
}

async function describeFile({ source, format }: Input, options: InfoOptions): Promise<string> {
  const size = `${showBytes(source.size)}${source.gzipped ? ' once unzipped' : ''}`;
  return `${source.name}: ${format.title}, ${size}\n${await describeContent(source, format, options)}`;
}

async function describeContent(source: Source, format: FileFormat, options: InfoOptions): Promise<string> {
  const reading = { ...readOptions(format, options), exact: true };
  if (format.describe) return format.describe(source, reading);
  switch (format.holds) {
    case 'array':
      return `Array: ${describeArray(await format.read(source, reading))}`;
    case 'archive': {
      const saved = await readSaved(source, format);
      return saved ? summary(saved) : describeArchive(await format.read(source, reading));
    }
    case 'table':
      return describeTable(await format.read(source, reading));
    case 'traces':
      return describeTraces(source, format, {
        ...reading,
        by: options.by,
        text: options.text,
        all: options.all,
      });
  }
}
