import { Option, type Command } from 'commander';
import { DATA_FORMATS } from './commands/model';
import { runJobCommand, type JobCommand, type JobOptions } from './run';

const DESCRIPTIONS: Record<JobCommand, string> = {
  model:
    "Simulate the data of a job's survey. It uses the job's truth if there is one, and otherwise its model.",
  rtm: "Make an image of a job's data by reverse-time migration.",
  fwi: "Invert a job's data for its model, its wavelet or both. Run it again to resume a stopped job.",
  lsrtm: "Make an image of a job's data by least-squares migration. Run it again to resume a stopped job.",
  field:
    'Turn a line of shot gathers into a velocity model, an image and a quality-control page. Run it again to resume a stopped job.',
  plan: 'Check a job, and show the time steps and the memory that it needs, without running it.',
};

/** Adds the commands that take a job file. */
export function addJobCommands(program: Command): void {
  for (const [name, description] of Object.entries(DESCRIPTIONS) as [JobCommand, string][]) {
    const command = program
      .command(name)
      .description(description)
      .argument('<job>', 'The YAML file that describes the job.')
      .option(
        '--inputs <folder>',
        "Look for the job's input files in this folder. The default is the job file's folder.",
      )
      .option(
        '--output <folder>',
        "Write the results to this folder. The default is the job's output key, or JOB.out beside the job file.",
      )
      .option(
        '--set <key=value>',
        'Change one value of the job for this run, such as stages.0.iterations=5. It may be repeated.',
        (change, earlier: string[] = []) => [...earlier, change],
      )
      .action((path: string, options: JobOptions) => runJobCommand(name, path, options));
    if (name === 'model')
      command.addOption(
        new Option('--format <name>', 'The file format in which the data are written.')
          .choices(DATA_FORMATS)
          .default('segy'),
      );
  }
}
