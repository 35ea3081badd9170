import type { Command } from 'commander';
import { table, type Row } from '../../core/describe';
import { FILE_FORMATS } from '../../io/formats';
import { toRange } from '../numbers';
import { runConvert } from './convert';
import { runInfo } from './info';
import { withModelOptions } from './model-options';
import { withReadingOptions } from './options';

/** A line for each format, with its name for `--to` and its extensions. */
function listFormats(): string {
  const rows = FILE_FORMATS.map(({ name, title, extensions }): Row => [
    name,
    `${title} (${extensions.join(', ')})`,
  ]);
  return `\n${table('Formats:', rows)}`;
}

export function addFileCommands(program: Command): void {
  const info = program
    .command('info')
    .description('Print a summary of each data file.')
    .argument('<files...>', 'The files to describe. Their content decides their format.')
    .option('--name <name>', 'Describe only this array of an archive.')
    .option('--text', 'Also print the textual headers of a SEG-Y file.')
    .option('--all', 'Examine every trace of a large file. By default only a sample of them is read.')
    .addHelpText('after', listFormats)
    .action(runInfo);
  withReadingOptions(info);

  const convert = program
    .command('convert')
    .description('Convert traces, a model, an array or a geometry to another file format.')
    .argument('<input>', 'The file to read. Its content decides its format.')
    .argument(
      '<output>',
      'The file to write. Its extension decides its format, and a final .gz compresses it.',
    )
    .option(
      '--as <kind>',
      'Read the input as "traces" or as a "model". By default it is a model if the file says so, or if you give ' +
        'one of the options for models.',
    )
    .option('--name <name>', 'Convert only this array of an archive, or this field of a recording.')
    .option(
      '--traces <first:end>',
      'Convert only these traces, counted from 0 and without the end.',
      toRange,
    );
  withModelOptions(convert)
    .optionsGroup('Writing:')
    .option(
      '--to <format>',
      "Write this format, whatever the output's extension. The formats are listed below.",
    )
    .option('--to-type <type>', 'Store SEG-Y or raw samples as this type of number. The default is float32.')
    .option(
      '--to-endian <order>',
      'Write "big" or "little" byte order. The default is big for SEG-Y and SU, and little for raw files.',
    )
    .option(
      '--to-order <order>',
      'Write a raw file with the last axis fastest (C, the default) or the first (F).',
    )
    .option('--compress', 'Compress the entries of an .npz file.')
    .addHelpText('after', listFormats)
    .action(runConvert);
  withReadingOptions(convert);
}
