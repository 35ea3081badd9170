import { Command } from 'commander';
import { addFileCommands } from '../../src/cli/files/commands';
import { addInitCommand } from '../../src/cli/init/command';
import { addPlotCommand } from '../../src/cli/plot/command';

/** Runs `info`, `convert`, `init` or `plot`, and gives what it printed. Words that end like a file's name are scratch files. */
export async function runCommand(scratch: { path(name: string): string }, line: string): Promise<string> {
  const printed = [];
  const spies = (['log', 'error'] as const).map((name) =>
    jest.spyOn(console, name).mockImplementation((text) => printed.push(text)),
  );
  const program = new Command().exitOverride();
  addFileCommands(program);
  addInitCommand(program);
  addPlotCommand(program);
  const words = line.split(' ').map((word) => (/\.[a-z]{2,4}$/.test(word) ? scratch.path(word) : word));
  await program.parseAsync(words, { from: 'user' }).finally(() => spies.forEach((spy) => spy.mockRestore()));
  return printed.join('\n');
}
