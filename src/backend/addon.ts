import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { WaveError, type WaveErrorCode } from '../core/errors';

const NATIVE = join(__dirname, '..', '..', 'custom-ops');

// eslint-disable-next-line @typescript-eslint/no-require-imports -- an addon can only be required
const load = (path: string): unknown => require(path);

type Places = Record<'built' | 'prebuilt', string>;
export const ADDON_PATHS = load(join(NATIVE, 'addon-paths.js')) as {
  CPU: Places;
  CUDA: Places;
  COMMAND: string;
};

/** The files that there are of an addon. What was compiled on this machine goes before what the package brought. */
export function listAddonFiles({ built, prebuilt }: Places): string[] {
  return [built, prebuilt].filter((path) => existsSync(path));
}

/** Compiles what has changed, and gives the exit status. The progress goes to stderr. */
export function buildAddons({ cuda }: { cuda?: boolean } = {}): number {
  const parameters = [join(NATIVE, 'build.js'), ...(cuda ? ['--cuda'] : [])];
  return spawnSync(process.execPath, parameters, { stdio: ['ignore', 2, 2] }).status ?? 1;
}

let triedBuilding = false;

function loadOrBuild(): unknown {
  const reasons: string[] = [];
  for (const path of listAddonFiles(ADDON_PATHS.CPU)) {
    try {
      return load(path);
    } catch (error) {
      reasons.push((error as Error).message);
    }
  }
  const reason = reasons.join('; ') || `there is none for ${process.platform} ${process.arch}`;
  if (!triedBuilding) {
    triedBuilding = true;
    console.error(`Building tfjs-wave's native engine (${reason}). This takes some minutes, once.`);
    buildAddons();
    return loadOrBuild();
  }
  throw new WaveError(
    'ADDON_MISSING',
    `The native engine could not be loaded (${reason}). Build it with "${ADDON_PATHS.COMMAND} build", ` +
      'which needs a C++20 compiler and make.',
  );
}

let loaded: unknown;

/** The addon's exports, loaded on first use. Each caller declares the part of it that it uses. */
export function addon<Exports>(): Exports {
  return (loaded ??= loadOrBuild()) as Exports;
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
