// A file's bytes, read and written the same way whether or not it is gzipped.
import { randomUUID } from 'node:crypto';
import { open, rm, stat, writeFile, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { constants, createGunzip, createGzip } from 'node:zlib';
import { WaveError } from '../core/errors';
import { preferDiskFolder } from '../platform/disk-folder';
import { accessFile, replaceFile } from '../platform/files';

/** Files are converted in pieces of about this size, so that little memory is needed beyond the result. */
export const CHUNK_BYTES = 2 ** 20;

/** An open file, read at any place. */
export interface Source {
  name: string;
  /** In bytes, once unpacked. */
  size: number;
  gzipped: boolean;
  /** What was salvaged. */
  warnings: string[];
  /** Fills `target` from byte `at` on. */
  read: <Bytes extends Uint8Array>(target: Bytes, at: number) => Promise<Bytes>;
  close(): Promise<void>;
}

/** Bytes that are read once, in order. */
export interface ByteStream {
  name: string;
  remaining: number;
  next<Bytes extends Uint8Array>(target: Bytes): Promise<Bytes>;
}

export function badFile(name: string, problem: string, cause?: unknown): WaveError {
  return new WaveError('INVALID_FILE', `Cannot read ${name}: ${problem}.`, { cause });
}

/** Whether zlib found the compressed bytes to be wrong. */
function isZlibFault(error: unknown): error is Error {
  return String((Object(error) as NodeJS.ErrnoException).code).startsWith('Z_');
}

/** Opens a file. A gzipped one is unpacked to a temporary file, since gzip can only be read from its start. */
export function openSource(path: string, salvage: boolean = false): Promise<Source> {
  return accessFile('read', path, async () => {
    const status = await stat(path);
    // Opening a pipe would wait for its writer, and it has no size. A folder fails at the first read.
    if (!status.isFile() && !status.isDirectory()) {
      throw new WaveError(
        'FILE_ACCESS',
        `Cannot read ${path}: it is a pipe or a device. Save it to a file first.`,
      );
    }
    const file = await open(path, 'r');
    let plain: Source | undefined;
    try {
      const { buffer } = await file.read(Buffer.alloc(3), 0, 3, 0);
      const source = await createSource(file, path);
      if (buffer.toString('hex') === '1f8b08') return await unpack(source, salvage);
      return (plain = source);
    } finally {
      if (!plain) await file.close();
    }
  });
}

/** Opens a file for as long as an action takes. */
export async function withSource<Result>(
  path: string,
  action: (source: Source) => Promise<Result>,
  salvage: boolean = false,
): Promise<Result> {
  const source = await openSource(path, salvage);
  try {
    return await action(source);
  } finally {
    await source.close();
  }
}

/** Opens a file for a reader that keeps it open, and closes it only if that reader fails. */
export async function handOverSource<Reader>(
  path: string,
  makeReader: (source: Source) => Promise<Reader>,
  salvage: boolean = false,
): Promise<Reader> {
  const source = await openSource(path, salvage);
  try {
    return await makeReader(source);
  } catch (error) {
    await source.close();
    throw error;
  }
}

/** For a library that opens files by their names. A gzipped source is written out for as long as the action takes. */
export async function withPlainFile<Result>(
  source: Source,
  action: (path: string) => Promise<Result>,
): Promise<Result> {
  if (!source.gzipped) return action(source.name);
  const path = scratchPath();
  try {
    await accessFile('write', path, () =>
      writeFile(path, readChunks(source, 0, source.size), { flag: 'wx', mode: 0o600 }),
    );
    return await action(path);
  } finally {
    await rm(path, { force: true });
  }
}

/** Whether a file's name ends in one of these extensions, apart from its letter case and a final `.gz`. */
export function hasExtension(path: string, extensions: readonly string[]): boolean {
  const name = String(path).toLowerCase().replace(/\.gz$/, '');
  return extensions.some((extension) => name.endsWith(extension));
}

/** The bytes from `at` on: `length` of them, or as many as there are. */
export function peek(source: Source, at: number, length: number): Promise<Buffer> {
  return source.read(Buffer.alloc(Math.max(0, Math.min(length, source.size - at))), at);
}

async function* readChunks(source: Source, start: number, end: number): AsyncGenerator<Buffer> {
  for (let at = start; at < end; at += CHUNK_BYTES) yield peek(source, at, Math.min(CHUNK_BYTES, end - at));
}

export function createByteStream(source: Source, start: number = 0): ByteStream {
  return {
    name: source.name,
    remaining: source.size - start,
    next(target) {
      const at = source.size - this.remaining;
      this.remaining -= target.length;
      return source.read(target, at);
    },
  };
}

/** Writes `bytes` at a place in the file, or after what was last written. */
export type Write = (bytes: Uint8Array, at?: number) => Promise<void>;

/** Writes a file whole or not at all, gzipped if its name ends in `.gz`. `fill` may `read` what it has written. */
export function writeOutput(
  path: string,
  fill: (write: Write, read: Source['read']) => Promise<void>,
): Promise<void> {
  const fillFile = async (file: FileHandle): Promise<void> =>
    fill(createWriter(file), (await createSource(file, path)).read);
  return replaceFile(path, async (file) => {
    if (!/\.gz$/i.test(path)) return fillFile(file);
    const scratch = await openScratch();
    try {
      await fillFile(scratch);
      const plain = await createSource(scratch, path);
      await pipeline(
        readChunks(plain, 0, plain.size),
        createGzip({ chunkSize: CHUNK_BYTES }),
        createSink(file),
      );
    } finally {
      await scratch.close();
    }
  });
}

function createWriter(file: FileHandle): Write {
  let end = 0;
  return async (bytes, at = end) => {
    for (let done = 0; done < bytes.length;) {
      const length = Math.min(bytes.length - done, 2 ** 30);
      done += (await file.write(bytes, done, length, at + done)).bytesWritten;
    }
    end = at + bytes.length;
  };
}

function createSink(file: FileHandle): (chunks: AsyncIterable<Uint8Array>) => Promise<void> {
  const write = createWriter(file);
  return async (chunks) => {
    for await (const chunk of chunks) await write(chunk);
  };
}

function scratchPath(): string {
  return join(preferDiskFolder(), `tfjs-wave-${randomUUID()}`);
}

/** A temporary file without a name, so that it is gone however the process ends. */
function openScratch(): Promise<FileHandle> {
  const path = scratchPath();
  return accessFile('write', path, async () => {
    const file = await open(path, 'wx+', 0o600);
    await rm(path);
    return file;
  });
}

async function createSource(file: FileHandle, name: string): Promise<Source> {
  return {
    name,
    size: (await file.stat()).size,
    gzipped: false,
    warnings: [],
    read: (target, at) =>
      accessFile('read', name, async () => {
        if (file.fd < 0)
          throw new WaveError('FILE_ACCESS', `Cannot read ${name}: it is closed. Open it again.`);
        for (let done = 0; done < target.length;) {
          const length = Math.min(target.length - done, 2 ** 30);
          const { bytesRead } = await file.read(target, done, length, at + done);
          if (bytesRead === 0) throw badFile(name, `it was cut to ${at + done} bytes or fewer while open`);
          done += bytesRead;
        }
        return target;
      }),
    close: () => file.close(),
  };
}

async function unpack(packed: Source, salvage: boolean): Promise<Source> {
  const { name } = packed;
  const scratch = await openScratch();
  const inflate = (finishFlush: number): Promise<void> =>
    accessFile('write', `the unpacked ${name} in ${preferDiskFolder()} (TMPDIR)`, () =>
      pipeline(
        readChunks(packed, 0, packed.size),
        createGunzip({ chunkSize: CHUNK_BYTES, finishFlush }),
        createSink(scratch),
      ),
    );
  const warnings: string[] = [];
  try {
    await inflate(constants.Z_FINISH).catch((error: NodeJS.ErrnoException) => {
      // Only a cut stream is salvaged: in a damaged one, any of the bytes may be wrong.
      if (!salvage || error.code !== 'Z_BUF_ERROR') throw error;
      warnings.push('The gzip stream is cut short.');
      return inflate(constants.Z_SYNC_FLUSH);
    });
    return { ...(await createSource(scratch, name)), gzipped: true, warnings };
  } catch (error) {
    const { size } = await scratch.stat();
    await scratch.close();
    if (!isZlibFault(error)) throw error;
    const problem = `its gzip stream is cut or damaged after byte ${size} of the content (${error.message})`;
    throw badFile(name, `${problem}. Copy it again`, error);
  }
}
