// Samples that a stage keeps for each shot: in memory at first, and then in a file that has no name.
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { WaveError } from '../../core/errors';
import { preferDiskFolder } from '../../platform/disk-folder';

const MOST_IN_MEMORY = 128 * 2 ** 20;

type Entry = Float32Array | { position: number; bytes: number };

export class ShotStore {
  private readonly shots = new Map<number, Record<string, Entry>>();
  private bytes = 0;
  private file?: { descriptor: number; size: number };

  /** @param room Bytes that may stay in memory. */
  constructor(private readonly room: number = MOST_IN_MEMORY) {}

  has(shot: number): boolean {
    return this.shots.has(shot);
  }

  write(shot: number, field: string, samples: Float32Array): void {
    this.bytes += samples.byteLength;
    const entry = this.bytes <= this.room ? samples.slice() : this.append(samples);
    this.shots.set(shot, { ...this.shots.get(shot), [field]: entry });
  }

  /** Fills `into` as far as both reach, since a shot's padding depends on its batch. */
  read(shot: number, field: string, into: Float32Array): void {
    const entry = this.shots.get(shot)![field];
    if (entry instanceof Float32Array) into.set(entry.subarray(0, into.length));
    else readSync(this.file!.descriptor, into, 0, Math.min(entry.bytes, into.byteLength), entry.position);
  }

  clear(): void {
    if (this.file) closeSync(this.file.descriptor);
    [this.file, this.bytes] = [undefined, 0];
    this.shots.clear();
  }

  private append(samples: Float32Array): Entry {
    try {
      if (!this.file) {
        const path = join(preferDiskFolder(), `tfjs-wave-${randomUUID()}`);
        this.file = { descriptor: openSync(path, 'wx+', 0o600), size: 0 };
        unlinkSync(path);
      }
      const [{ descriptor, size: position }, bytes] = [this.file, samples.byteLength];
      for (let done = 0; done < bytes;)
        done += writeSync(descriptor, samples, done, bytes - done, position + done);
      this.file.size += bytes;
      return { position, bytes };
    } catch (cause) {
      const message =
        `A coarse stage needs as much room as the observed data take, and ${preferDiskFolder()} cannot give it ` +
        `(${Object(cause).code}). Set TMPDIR to another folder, or set coarsen to 1.`;
      throw new WaveError('FILE_ACCESS', message, { cause });
    }
  }
}
