import type { Command } from 'commander';
import { basename } from 'node:path';
import { checkOutputFile } from '../../core/files';
import { invalid } from '../../core/validate';
import { withModelOptions } from '../files/model-options';
import { tracked, withReadingOptions } from '../files/options';
import { byAxis, toNumber, toNumbers, toRange } from '../numbers';
import { readItems, type Item, type PlotOptions } from './items';
import { animationOf, figureOf } from './pictures';

export function addPlotCommand(program: Command): void {
  const command = program
    .command('plot')
    .description('draw models, traces, surveys, wavelets and arrays, as PNG or GIF')
    .argument('<files...>')
    .option('-o, --output <file>', "a .png or a .gif (default: the first file's name with .png added)")
    .option('--name <name>', 'one array of an .npz file, or one field of a recording')
    .option('--shot <index>', 'which shot, counted from 0', toNumber)
    .option('--range <low,high>', 'the ends of the colour scale', toNumbers)
    .option('--color-map <name>', 'viridis, magma, gray or seismic')
    .option('--label <text>', 'of the colour bar')
    .option('--columns <count>', 'panels in a row', toNumber)
    .option(
      '--at <metres>',
      'where the slices of a 3D model cross, such as z=500,x=2000',
      byAxis('--at', 'z=500,x=2000', toNumber),
    )
    .option('--fps <count>', 'frames in a second of a GIF', toNumber)
    .optionsGroup('Traces:')
    .option('--traces <first:end>', 'these traces of SEG-Y or SU, counted from 0', toRange)
    .option('--wiggle', 'wiggles, and not an image')
    .option('--gain <power>', 'multiply each sample by its time to this power', toNumber)
    .option('--normalize', 'divide each trace by its peak')
    .option('--clip <percentile>', 'where the scale ends (default: 99)', toNumber)
    .action(runPlot);
  withReadingOptions(withModelOptions(command));
}

async function runPlot(paths: string[], given: PlotOptions): Promise<void> {
  const { options, requireUsed } = tracked(given);
  const { output = `${basename(paths[0])}.png` } = options;
  // This also keeps a forgotten name from overwriting an input: `plot -o a.sgy b.sgy`.
  if (!/\.(png|gif)$/i.test(output)) throw invalid('--output', 'named .png or .gif', output);
  await checkOutputFile('--output', output, paths);
  const items: Item[] = [];
  for (const path of paths) items.push(...(await readItems(path, options, given)));
  const picture = /\.gif$/i.test(output) ? animationOf(items, options) : figureOf(items, options);
  requireUsed(`this picture of ${items.length === 1 ? items[0].title : 'these files'}`);
  await picture.save(output);
  console.log(`Wrote ${output}: ${picture.width} × ${picture.height} pixels.`);
}
