// Fetches one file. Node's `fetch` is not used, since it would unpack a `.gz` file that a server labels as encoded.
import { http, https } from 'follow-redirects';
import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { basename } from 'node:path';
import { WaveError } from '../core/errors';
import { replaceFile } from '../platform/files';
import { startBar } from '../platform/progress';

/** `total` is undefined where the server does not say. */
export type OnProgress = (progress: { file: string; bytes: number; total?: number }) => void;

interface Download {
  url: string;
  path: string;
  sha256?: string;
  /** Seconds for which the server may stay silent. */
  timeout: number;
  /** Default: a bar on stderr. */
  onProgress?: OnProgress;
  /** Ends the message of a failure. */
  remedy: string;
}

const MOST_REDIRECTS = 5;
/** Twice the largest published file. */
const MOST_BYTES = 2 ** 30;
/** The failures whose own messages say too little, by their codes. */
const PROBLEMS: Record<string, string> = {
  ECONNRESET: 'the connection broke',
  ERR_FR_TOO_MANY_REDIRECTS: `it is redirected over ${MOST_REDIRECTS} times`,
};

/** Writes the file whole or not at all. */
export async function download({ url, path, sha256, timeout, onProgress, remedy }: Download): Promise<void> {
  const fail = (problem: string, cause?: unknown): WaveError =>
    new WaveError('DOWNLOAD_FAILED', `Cannot download ${url}: ${problem}. ${remedy}`, { cause });
  const rethrow = (error: NodeJS.ErrnoException): never => {
    throw fail(PROBLEMS[String(error.code)] ?? (error.message || String(error.code)), error);
  };
  const response = await request(new URL(url), timeout).catch(rethrow);
  const [file, total] = [basename(path), Number(response.headers['content-length']) || undefined];
  const bar = !onProgress && total ? startBar(`${file} (kB)`, Math.ceil(total / 1e3)) : undefined;
  if (!onProgress && !total) process.stderr.write(`Downloading ${file}, of unknown size.\n`);
  try {
    await replaceFile(path, async (output) => {
      const [chunks, hash] = [response[Symbol.asyncIterator](), createHash('sha256')];
      for (let bytes = 0; ;) {
        if (Math.max(bytes, total ?? 0) > MOST_BYTES)
          throw fail(`it has over ${MOST_BYTES} bytes, unlike any model`);
        const { done, value } = (await chunks.next().catch(rethrow)) as IteratorResult<Buffer>;
        if (done) break;
        hash.update(value);
        await output.writeFile(value);
        bytes += value.length;
        bar?.update(Math.ceil(bytes / 1e3));
        onProgress?.({ file, bytes, total });
      }
      const found = hash.digest('hex');
      if (sha256 && found !== sha256)
        throw fail(`its SHA-256 is ${found}, but the published file's is ${sha256}`);
    });
  } finally {
    bar?.stop();
    response.destroy();
  }
}

/** The response that has the file, after any redirects. */
function request(url: URL, timeout: number): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    let answer: IncomingMessage | undefined;
    let secure = url.protocol === 'https:';
    const options = {
      timeout: 1e3 * timeout,
      agent: false,
      headers: { 'user-agent': 'tfjs-wave' },
      maxRedirects: MOST_REDIRECTS,
      beforeRedirect({ protocol, href }: { protocol?: string | null; href?: string }): void {
        if (secure && protocol !== 'https:') throw new Error(`it is redirected to ${href}`);
        secure = protocol === 'https:';
      },
    };
    const sent = (secure ? https : http).get(url, options, (response) => {
      if (response.statusCode === 200) return resolve((answer = response));
      response.destroy();
      reject(new Error(`the server answers ${response.statusCode} ${response.statusMessage}`));
    });
    sent.on('timeout', () => (answer ?? sent).destroy(new Error(`the server sent nothing for ${timeout} s`)));
    sent.on('error', reject);
  });
}
