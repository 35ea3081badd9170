import { Command } from 'commander';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runDemo } from './demo/run';

const PACKAGE_ROOT = join(__dirname, '..', '..');

/** Text that is no number stays text, so that the check of its option can show it. */
function toNumber(text: string): number | string {
  return text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text);
}

function buildEngine(): void {
  const script = join(PACKAGE_ROOT, 'custom-ops', 'build.js');
  process.exitCode = spawnSync(process.execPath, [script], { stdio: 'inherit' }).status ?? 1;
}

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
      (text) => text.split(',').map(toNumber),
    )
    .option('--steps <count>', 'optimizer steps in each band (default: from the number of shots)', toNumber)
    .option('--output <file>', 'the picture', 'tfjs-wave-demo.png')
    .option('--result <file>', 'also write the inverted model, as .npy')
    .action(runDemo);

  program
    .command('build')
    .description('compile the native engine; needs a C++20 compiler, make and Python')
    .action(buildEngine);
  return program;
}
