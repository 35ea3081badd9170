import { join } from 'node:path';
import { WaveError, type WaveErrorCode } from '../core/errors';

const ADDON_PATH = join(__dirname, '..', '..', 'custom-ops', 'build', 'Release', 'wave.node');

let loaded: unknown;

/** The addon's exports, loaded on first use. Each caller declares the part of it that it uses. */
export function addon<Exports>(): Exports {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an addon can only be required
    loaded ??= require(ADDON_PATH);
  } catch (cause) {
    throw new WaveError(
      'ADDON_MISSING',
      `The native engine could not be loaded from ${ADDON_PATH}. Build it with "npx tfjs-wave build", ` +
        'which needs a C++20 compiler, make and Python.',
      { cause },
    );
  }
  return loaded as Exports;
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
