import { Command } from 'commander';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddons } from '../backend/addon';
import { runDemo } from './demo/run';
import { diagnose } from './doctor';
import { addJobCommands } from './job/register';
import { addFileCommands } from './files/commands';
import { addInitCommand } from './init/command';
import { addPlotCommand } from './plot/command';
import { toNumber, toNumbers } from './numbers';
import { runStencils } from './stencils';
import { addTomographyCommand } from './tomography';

const PACKAGE_ROOT = join(__dirname, '..', '..');

export function createProgram(): Command {
  const manifest = readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8');
  const { description, version } = JSON.parse(manifest) as { description: string; version: string };
  const program = new Command('tfjs-wave').description(description).version(version);
  program.showHelpAfterError('(--help lists the options)');

  program
    .command('demo')
    .description('simulate a survey over a velocity model, invert its data, and draw the result')
    .option('--model <file>', 'the true model: a [z, x] .npy file in m/s (default: a generated one)')
    .option('--start <file>', 'the starting model (default: the true one, smoothed)')
    .option('--spacing <metres>', 'the distance between nodes; required with --model', toNumber)
    .option(
      '--water-rows <count>',
      'rows at the top that stay as they start (default with --model: 0)',
      toNumber,
    )
    .option(
      '--bands <hertz>',
      'rising low-pass frequencies, such as 3,5,8,14 (default: from the grid)',
      toNumbers,
    )
    .option('--steps <count>', 'optimizer steps in each band (default: from the number of shots)', toNumber)
    .option('--output <file>', 'the picture', 'tfjs-wave-demo.png')
    .option('--result <file>', 'also write the inverted model, as .npy')
    .action(runDemo);

  addFileCommands(program);
  addPlotCommand(program);
  addTomographyCommand(program);

  program
    .command('stencils')
    .description('draw the fourteen figures and the animations of the study of optimised stencils')
    .option('--output <folder>', 'for the pictures', 'stencil-study')
    .option('--field <name>', 'p or vz', 'p')
    .option('--figures <numbers>', 'such as 1,9,11 (default: all)', toNumbers)
    .option('--no-animations', 'leave out the animations that go with figures 11, 12 and 14')
    .option('--salt <file>', "BP's vel_z6.25m_x12.5m_exact.segy (default: a generated salt model)")
    .option(
      '--salt-depths <pairs>',
      'metres in the study and in that file, such as 0:0,3000:2000,8000:11900',
      (text) => text.split(',').map((pair) => pair.split(':').map(toNumber)),
    )
    .option('--size <name>', 'full, or small for a coarse grid that takes seconds', 'full')
    .option('--cache <folder>', 'keeps the runs (default: runs, in the output folder)')
    .option('--seed <number>', 'of the genetic algorithm', toNumber, 1)
    .action(runStencils);

  addInitCommand(program);
  addJobCommands(program);

  program
    .command('build')
    .description('compile the native engine; needs a C++20 compiler and make')
    .option('--cuda', 'compile the CUDA back end, for the usual GPUs and this machine’s; needs nvcc')
    .action((options: { cuda?: boolean }) => {
      process.exitCode = buildAddons(options);
    });

  program
    .command('doctor')
    .description(
      'report the instruction set, threads, GPUs and what runs where, and compare each GPU with the CPU',
    )
    .action(() => {
      process.exitCode = diagnose() ? 0 : 1;
    });
  return program;
}
