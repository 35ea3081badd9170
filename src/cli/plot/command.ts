import type { Command } from 'commander';
import { basename } from 'node:path';
import { checkOutputFile } from '../../platform/files';
import { invalid } from '../../core/validate';
import { withModelOptions } from '../files/model-options';
import { tracked, withReadingOptions } from '../files/options';
import { byAxis, toNumber, toNumbers, toRange } from '../numbers';
import { readItems, type Item, type PlotOptions } from './items';
import { drawAnimation, drawFigure } from './pictures';

export function addPlotCommand(program: Command): void {
  const command = program
    .command('plot')
    .description('Draw models, traces, surveys, wavelets and arrays as a PNG picture or a GIF animation.')
    .argument('<files...>', 'The files to draw. Those of one kind share a colour scale.')
    .option(
      '-o, --output <file>',
      "Write this .png or .gif file. The default is the first file's name with .png added.",
    )
    .option('--name <name>', 'Draw only this array of an archive, or this field of a recording.')
    .option('--shot <index>', 'Draw this shot, counted from 0.', toNumber)
    .option('--range <low,high>', 'Set the two ends of the colour scale.', toNumbers)
    .option('--color-map <name>', 'Use this colour map: viridis, magma, gray or seismic.')
    .option('--label <text>', 'Write this text beside the colour bar.')
    .option('--columns <count>', 'Put this many panels in each row.', toNumber)
    .option(
      '--at <metres>',
      'Slice a 3D model through this point, as in z=500,x=2000.',
      byAxis('--at', 'z=500,x=2000', toNumber),
    )
    .option('--fps <count>', 'Show this many frames of a GIF each second.', toNumber)
    .optionsGroup('Traces:')
    .option('--traces <first:end>', 'Draw only these traces, counted from 0 and without the end.', toRange)
    .option('--wiggle', 'Draw each trace as a wiggle line. By default traces are drawn as an image.')
    .option('--gain <power>', 'Multiply each sample by its time raised to this power.', toNumber)
    .option('--normalize', 'Divide each trace by its peak amplitude.')
    .option(
      '--clip <percentile>',
      'Centre the colour scale on zero, and end it at this percentile of the amplitudes. The default for traces is 99.',
      toNumber,
    )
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
  const picture = /\.gif$/i.test(output) ? drawAnimation(items, options) : drawFigure(items, options);
  requireUsed(`this picture of ${items.length === 1 ? items[0].title : 'these files'}`);
  await picture.save(output);
  console.log(`Wrote ${output}: ${picture.width} × ${picture.height} pixels.`);
}
