// The hidden file in an output folder that lists what our runs wrote there. A running job holds its lock.
import { createHash } from 'node:crypto';
import { constants, createReadStream } from 'node:fs';
import { open, stat, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { WaveError } from '../../core/errors';
import { flushFile } from '../files';
import { warn } from '../warnings';

export const RECORD_NAME = '.tfjs-wave';
/** After this line, each is a SHA-256 and a name. Lines are only added, so a job may be killed at any moment. */
const TITLE = 'tfjs-wave output folder, format 1';
/** What a file system answers if it has no locks, as Lustre without the option `flock` and NFS without its daemon. */
const NO_LOCKS = /ENOSYS|ENOLCK|ENOTSUP|error -37/;

async function describeFile(name: string, path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) hash.update(chunk as Buffer);
  return `${hash.digest('hex')} ${name}`;
}

/**
 * The system frees this lock when its process ends, however it ends, and a shared file system carries it between
 * hosts. A lock that a timer keeps fresh would go stale while a long batch blocks the event loop.
 */
function lock(file: FileHandle, folder: string): void {
  // package.json pins its version, because 1.6 crashes Node 20.
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a program with no output folder never loads it
  const { tryLock } = require('fs-native-extensions') as { tryLock: (descriptor: number) => boolean };
  try {
    if (tryLock(file.fd)) return;
  } catch (error) {
    if (!NO_LOCKS.test(String((error as NodeJS.ErrnoException).code))) throw error;
    return warn(
      `The file system of ${folder} has no locks. Take care to start no second job on that folder.`,
    );
  }
  throw new WaveError(
    'OUTPUT_IN_USE',
    `Another job is writing to ${folder}. Wait for it to end, stop it, or choose another output.`,
  );
}

export class FolderRecord {
  private constructor(
    private readonly folder: string,
    private readonly file: FileHandle,
    private readonly lines: Set<string>,
  ) {}

  /** Opens or makes the record, and holds its lock until {@link close}. */
  static async open(folder: string): Promise<FolderRecord> {
    const path = join(folder, RECORD_NAME);
    const { O_APPEND, O_CREAT, O_NOFOLLOW, O_RDWR } = constants;
    const file = await open(path, O_RDWR | O_CREAT | O_APPEND | O_NOFOLLOW);
    try {
      lock(file, folder);
      const text = await file.readFile('utf8');
      if (text === '' || text.startsWith(`${TITLE}\n`))
        return new FolderRecord(folder, file, new Set(text.split('\n')));
      throw new WaveError(
        'INVALID_FILE',
        `${path} is no record of an output folder that this release can read. Move it, or choose another output.`,
      );
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  get isNew(): boolean {
    return !this.lines.has(TITLE);
  }

  /** Starts a new record with files that are in the folder already. */
  async begin(names: readonly string[]): Promise<void> {
    const lines = [TITLE];
    for (const name of names) lines.push(await describeFile(name, join(this.folder, name)));
    await this.append(lines);
  }

  /** Whether the file of this name has a content that one of our runs gave it. */
  async has(name: string): Promise<boolean> {
    const path = join(this.folder, name);
    const isFile = (await stat(path).catch(() => undefined))?.isFile() ?? false;
    return isFile && this.lines.has(await describeFile(name, path));
  }

  /** Notes the content of the file at `path`, which is about to take this name. */
  async add(name: string, path: string): Promise<void> {
    const line = await describeFile(name, path);
    // The blank line ends one that a full disk has cut short.
    if (!this.lines.has(line)) await this.append(['', line]);
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async append(lines: readonly string[]): Promise<void> {
    await this.file.appendFile(`${lines.join('\n')}\n`);
    await flushFile(this.file);
    for (const line of lines) this.lines.add(line);
  }
}
