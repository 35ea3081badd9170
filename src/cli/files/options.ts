// The options that say how a file is read, which `info`, `convert` and `plot` share.
import type { Command } from 'commander';
import { WaveError } from '../../core/errors';
import { invalid } from '../../core/validate';
import type { ElementType } from '../../io/elements';
import type { FileFormat, ReadOptions } from '../../io/formats/format';
import { identify } from '../../io/identify';
import type { PickOptions } from '../../io/picks';
import type { RawLayout } from '../../io/raw';
import { withInput, type Input } from '../../io/records/open';
import { splitCorrections, type RecordCorrections } from '../../io/records/options';
import { formatCode } from '../../io/segy/fields';
import { checkOptions } from '../../io/segy/layout';
import type { HeaderField, SegyOptions } from '../../io/segy/types';
import { toNumber, toNumbers } from '../numbers';

export interface ReadingOptions extends PickOptions, Partial<RawLayout>, RecordCorrections {
  positions?: string;
  container?: SegyOptions['container'];
  samples?: number;
  dt?: number;
  sampleEndian?: SegyOptions['sampleEndian'];
  lengthUnit?: SegyOptions['lengthUnit'];
  vertical?: SegyOptions['vertical'];
  weighting?: boolean;
  field?: Record<string, HeaderField>;
  salvage?: boolean;
  by?: string[];
  axes?: string[];
}

function addField(text: string, fields: Record<string, HeaderField> = {}): Record<string, HeaderField> {
  const [, name, byte, type] = /^(\w+)=(\d+)(?::(\w+))?$/.exec(text) ?? [];
  if (!name) throw invalid('--field', 'like iline=9 or gun=233:int16', text);
  return { ...fields, [name]: { byte: Number(byte), type: type as ElementType } };
}

export function withReadingOptions(command: Command): Command {
  command
    .optionsGroup('Reading SEG-Y, SU and SEG-2:')
    .option('--container <name>', 'Read the file as "segy" or "su". By default its content decides.')
    .option('--samples <count>', 'Use this number of samples in a trace, whatever the headers say.', toNumber)
    .option('--dt <seconds>', 'Use this sample interval, whatever the headers say.', toNumber)
    .option('--length-unit <unit>', 'Take coordinates to be in "m" or "ft", whatever the headers say.')
    .option('--vertical <kind>', 'The fields for elevations hold each "elevation" (the default) or "depth".')
    .option('--sample-endian <order>', 'The samples are "big" or "little" endian, whatever the headers are.')
    .option('--weighting', "Apply each trace's weighting factor to floats too, and not only to integers.")
    .option('--no-weighting', 'Do not apply the weighting factors.')
    .option(
      '--field <name=byte[:type]>',
      'Read a header field from another byte, as in iline=9. You can repeat this option.',
      addField,
    )
    .option('--by <fields>', 'Group traces into shots by these header fields. The default is fldr.', (text) =>
      text.split(','),
    )
    .option('--salvage', 'Read the undamaged part of a truncated or inconsistent file.')
    .option(
      '--stack',
      'Average the shots that have the same positions, even if they differ or are in one file.',
    )
    .option('--no-stack', 'Keep the repeated blows of a folder or a pattern apart.')
    .option(
      '--delay <seconds>',
      'The first sample comes this long after the shot, whatever the headers say.',
      toNumber,
    )
    .option('--station-spacing <metres>', 'The coordinates are station numbers, this far apart.', toNumber)
    .option(
      '--positions <file>',
      "Take the traces' positions from this geometry, or their elevations from these points.",
    )
    .optionsGroup('Reading raw files, which are bare numbers without a header:')
    .option(
      '--shape <lengths>',
      'Read the file as an array of this shape, such as 174,500 for [z, x].',
      toNumbers,
    )
    .option(
      '--order <order>',
      'The file has the last axis fastest (C, the default), or the first (F, trace by trace).',
    )
    .option('--offset <bytes>', 'Skip this many bytes at the start of the file.', toNumber)
    .option(
      '--type <type>',
      'The numbers have this type, such as float32 (the default), float64, ibm32 or int16. It also overrides the sample format of SEG-Y.',
    )
    .option(
      '--endian <order>',
      'The byte order is "little" (the default) or "big". It also overrides the byte order of SEG-Y.',
    );
  return withTableOptions(command);
}

export function withTableOptions(command: Command): Command {
  return command
    .optionsGroup('Reading tables of text:')
    .option('--datum <metres>', 'Measure depths from this elevation. The default is 0.', toNumber)
    .option('--decimal <mark>', 'The decimal mark is "." or ",". By default the content decides.')
    .option('--headings <names>', 'The columns have these names, such as x,elevation.', (text) =>
      text.split(','),
    )
    .option('--time-unit <unit>', 'Picks without a unit are in "s", "ms" or "us".');
}

function segyOptions(options: ReadingOptions): SegyOptions {
  const { container, endian, samples: sampleCount, dt, lengthUnit, field: fields, salvage } = options;
  const { sampleEndian, vertical, weighting } = options;
  const segy = {
    ...{ sampleEndian, vertical, weighting },
    container,
    endian,
    format: formatCode('--type', options.type),
    sampleCount,
    dt,
    lengthUnit,
    fields,
    salvage,
  };
  checkOptions(segy);
  return segy;
}

function rawLayout({ shape = [], type, endian, order, offset }: ReadingOptions): RawLayout {
  return { shape, type, endian, order, offset };
}

function corrections(options: ReadingOptions): RecordCorrections {
  const { stack, delay, stationSpacing, positions: file } = options;
  const positions =
    file === undefined
      ? undefined
      : { file, headings: options.headings, decimal: options.decimal, timeUnit: options.timeUnit };
  return splitCorrections({ stack, delay, stationSpacing, positions })[0];
}

const OPTION_GROUPS: Record<string, (options: ReadingOptions) => ReadOptions> = {
  raw: (options) => ({ raw: rawLayout(options) }),
  segy: (options) => ({ segy: segyOptions(options), records: corrections(options) }),
  csv: ({ datum, decimal, headings, timeUnit }) => ({ csv: { datum, decimal, headings, timeUnit } }),
};

/** Gathers the options that a format's reader uses, and looks at no others. */
export function readOptions(
  { readOptions: group }: Pick<FileFormat, 'readOptions'>,
  options: ReadingOptions,
): ReadOptions {
  return group ? OPTION_GROUPS[group](options) : {};
}

/** Opens a file, a folder or a pattern for as long as an action takes. */
export function withGivenInput<Result>(
  path: string,
  options: ReadingOptions,
  action: (input: Input) => Promise<Result>,
): Promise<Result> {
  const hints = options.shape ? { raw: rawLayout(options) } : { segy: segyOptions(options) };
  return withInput(path, hints, (source) => identify(source, hints, '--shape'), action);
}

/** Notes which options are looked at, so that one without effect is refused and not ignored. */
export function tracked<Options extends object>(
  given: Options,
): { options: Options; requireUsed(task: string): void } {
  const unused = new Set(Object.keys(given));
  const options = new Proxy(given, {
    get(target, key) {
      unused.delete(String(key));
      return Reflect.get(target, key);
    },
  });
  const requireUsed = (task: string): void => {
    const flags = [...unused].map((key) => `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`);
    if (flags.length > 0)
      throw new WaveError(
        'INVALID_ARGUMENT',
        `${flags.join(', ')} would have no effect on ${task}. Leave it out.`,
      );
  };
  return { options, requireUsed };
}
