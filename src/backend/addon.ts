import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { WaveError, type WaveErrorCode } from '../core/errors';

const NATIVE = join(__dirname, '..', '..', 'custom-ops');

// eslint-disable-next-line @typescript-eslint/no-require-imports -- an addon can only be required
const load = (path: string): unknown => require(join(NATIVE, path));

/** What was compiled on this machine goes before what the tarball brought. */
function loadFirst(): unknown {
  const { BUILT, PREBUILT } = load('addon-paths.js') as Record<'BUILT' | 'PREBUILT', string>;
  const reasons: string[] = [];
  for (const path of [BUILT, PREBUILT].filter((each) => existsSync(join(NATIVE, each)))) {
    try {
      return load(path);
    } catch (error) {
      reasons.push((error as Error).message);
    }
  }
  const reason = reasons.join('; ') || `${NATIVE} has none for ${process.platform} ${process.arch}`;
  throw new WaveError(
    'ADDON_MISSING',
    `The native engine could not be loaded (${reason}). Build it with "npx tfjs-wave build", ` +
      'which needs a C++20 compiler and make.',
  );
}

let loaded: unknown;

/** The addon's exports, loaded on first use. Each caller declares the part of it that it uses. */
export function addon<Exports>(): Exports {
  return (loaded ??= loadFirst()) as Exports;
}

/** Calls into the addon, and turns the failures that it reports into {@link WaveError}s. */
export function callNative<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    const { waveCode, message } = Object(error) as { waveCode?: WaveErrorCode; message: string };
    throw waveCode === undefined ? error : new WaveError(waveCode, message);
  }
}

/** Some of the addon's functions, each called through `guard`. */
export function bindAddon<Functions extends object>(
  guard: (call: () => unknown) => unknown = callNative,
): Functions {
  type Exports = Record<string, (...parameters: unknown[]) => unknown>;
  const bound: Exports = {};
  return new Proxy(bound, {
    get: (_, name: string) =>
      (bound[name] ??= (...parameters) => guard(() => addon<Exports>()[name](...parameters))),
  }) as Functions;
}
