// Connects zip.js to our sources and outputs, and turns its failures into errors that name the file.
import { Reader, ZipReader, ZipWriter, type FileEntry } from '@zip.js/zip.js';
import { WaveError } from '../core/errors';
import { CHUNK_BYTES, badFile, peek, type ByteStream, type Source, type Write } from './source';

export type ZipEntry = FileEntry;

const STORED = 0;
const DEFLATED = 8;
/** Deflate cannot pack more tightly. */
const GREATEST_RATIO = 1032;
/** 1 January 1980 in the format of MS-DOS. A fixed date makes equal content give equal files. */
const FIXED_DATE = 0x00210000;

class SourceReader extends Reader<Source> {
  constructor(private readonly source: Source) {
    super(source);
    this.size = source.size;
  }

  override async readUint8Array(at: number, length: number): Promise<Uint8Array> {
    // Not a Buffer, whose `slice` does not copy.
    const { buffer, byteOffset, byteLength } = await peek(this.source, at, length);
    return new Uint8Array(buffer, byteOffset, byteLength);
  }
}

function damaged(name: string, what: string, cause?: unknown): WaveError {
  return badFile(name, `the archive is cut short or damaged (${what}). Copy or save it again`, cause);
}

function explain(name: string, error: unknown): WaveError {
  return error instanceof WaveError ? error : damaged(name, (error as Error).message, error);
}

/** Lists the files of an archive, without its folders. */
export async function listZip(source: Source): Promise<ZipEntry[]> {
  const reader = new ZipReader(new SourceReader(source), {
    useWebWorkers: false,
    checkCrc32: true,
    // No checksum covers a name, but it is stored twice.
    checkLocalFilename: true,
    filenameEncoding: 'utf-8',
    // A name is only a key here, and never becomes a path.
    filenameValidation: 'tolerant',
  });
  try {
    return (await reader.getEntries()).filter((entry) => !entry.directory);
  } catch (error) {
    throw explain(source.name, error);
  }
}

/** Streams an entry's bytes to `consume`, and then checks their checksum. */
export async function readZipEntry<Result>(
  source: Source,
  entry: ZipEntry,
  consume: (stream: ByteStream) => Promise<Result>,
): Promise<Result> {
  const name = `${entry.filename} in ${source.name}`;
  checkEntry(source, entry, name);
  const chunks = unpackEntry(entry, name);
  let pending: Uint8Array = new Uint8Array(0);
  const stream: ByteStream = {
    name,
    remaining: entry.uncompressedSize,
    async next(target) {
      for (let done = 0; done < target.length;) {
        if (pending.length === 0) {
          const chunk = await chunks.next();
          if (chunk.done) throw damaged(name, 'the entry ends early');
          pending = chunk.value;
        }
        const piece = pending.subarray(0, target.length - done);
        target.set(piece, done);
        pending = pending.subarray(piece.length);
        done += piece.length;
      }
      this.remaining -= target.length;
      return target;
    },
  };
  try {
    const result = await consume(stream);
    // The checksum is compared once the last byte has been read.
    while (!(await chunks.next()).done);
    return result;
  } finally {
    await chunks.return();
  }
}

/** Refuses an entry before any memory is allocated for the size that it claims. */
function checkEntry(source: Source, entry: ZipEntry, name: string): void {
  const { compressionMethod: method, compressedSize, uncompressedSize } = entry;
  if (method !== STORED && method !== DEFLATED) {
    throw badFile(name, `it is packed by zip method ${method}. Save it with numpy.savez or savez_compressed`);
  }
  const largest = compressedSize * (method === STORED ? 1 : GREATEST_RATIO);
  if (compressedSize > source.size || uncompressedSize > largest) {
    throw damaged(name, `it claims ${uncompressedSize} bytes, more than the file holds`);
  }
}

async function* unpackEntry(entry: ZipEntry, name: string): AsyncGenerator<Uint8Array, void> {
  let fail: (error: unknown) => void;
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      fail = (error) => controller.error(error);
    },
  });
  const unpacking = entry.getData(writable);
  // zip.js leaves the stream open if it fails before the first byte.
  unpacking.catch((error: unknown) => fail(error));
  try {
    yield* readable;
    await unpacking;
  } catch (error) {
    throw explain(name, error);
  }
}

/** Writes an archive of files, each given as its name and the parts of its content. */
export async function writeZip(
  write: Write,
  files: [string, Uint8Array[]][],
  compress: boolean,
): Promise<void> {
  const writer = new ZipWriter(new WritableStream<Uint8Array>({ write: (chunk) => write(chunk) }), {
    useWebWorkers: false,
    compressionMethod: compress ? DEFLATED : STORED,
    rawLastModDate: FIXED_DATE,
    extendedTimestamp: false,
  });
  for (const [name, parts] of files) await writer.add(name, streamParts(parts));
  await writer.close();
}

function streamParts(parts: Uint8Array[]): { readable: ReadableStream<Uint8Array>; size: number } {
  const readable = new ReadableStream<Uint8Array>({
    start(controller) {
      for (const part of parts) {
        for (let at = 0; at < part.length; at += CHUNK_BYTES) {
          controller.enqueue(part.subarray(at, at + CHUNK_BYTES));
        }
      }
      controller.close();
    },
  });
  return { readable, size: parts.reduce((sum, part) => sum + part.length, 0) };
}
