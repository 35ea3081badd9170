// The devices that the engine can run on: the CPU, and the GPUs that the CUDA addon finds.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { ADDON_PATHS, bindAddon, listAddonFiles } from './addon';

const REBUILD = `"${ADDON_PATHS.COMMAND} build --cuda" builds it`;

/** A GPU's index in CUDA, or {@link CPU}. */
export type Device = number;
export const CPU: Device = -1;

export interface Gpu {
  name: string;
  /** Such as '8.6'. */
  capability: string;
  bytes: number;
}

export interface FoundGpus {
  gpus: Gpu[];
  /** Why there are none, as a clause. */
  reason?: string;
  /** Whether that is a fault of the installation, and not merely a machine or a build without CUDA. */
  broken?: boolean;
}

/** In bytes. Cached memory is kept between calls. `peak` is of `live`, and `free` is a GPU's. */
export type MemoryUse = Record<'live' | 'cached' | 'peak' | 'free', number>;

const native = bindAddon<{
  instructionSets(): string[];
  useGpuLibrary(library: unknown): boolean;
  listGpus(): FoundGpus;
  memoryUse(device: Device, resetPeak: boolean): MemoryUse;
  trimMemory(device: Device): void;
}>();

/** The devices whose memory may have been used. */
const used = new Set<Device>([CPU]);

/** The GPUs that have been seen to agree with the CPU. */
export const checkedGpus = new Set<Device>();

/** Those that were built and that this processor runs, best first. */
export function listInstructionSets(): string[] {
  return native.instructionSets();
}

/** The CUDA addon's exports. It throws if there is none. */
export function loadCudaAddon<Exports extends object>(): Exports & { library: unknown } {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an addon can only be required
  return require(locateCudaAddon()) as Exports & { library: unknown };
}

function locateCudaAddon(): string {
  const { CUDA } = ADDON_PATHS;
  return resolve(process.env.TFJS_WAVE_CUDA_ADDON || (listAddonFiles(CUDA)[0] ?? CUDA.built));
}

export function findGpus(): FoundGpus {
  if (!existsSync(locateCudaAddon()))
    return { gpus: [], reason: `the CUDA back end is not built; ${REBUILD}` };
  try {
    if (!native.useGpuLibrary(loadCudaAddon().library)) throw new Error('it is of another version');
    return native.listGpus();
  } catch (error) {
    const [cause] = String((error as Error).message).split('\n');
    return { gpus: [], reason: `the CUDA back end does not load (${cause}); ${REBUILD} again`, broken: true };
  }
}

/** Lets {@link trimDevices} know of a GPU. */
export function noteUse(device: Device): void {
  used.add(device);
}

export function measureMemory(device: Device = CPU, resetPeak = false): MemoryUse {
  return native.memoryUse(device, resetPeak);
}

/** Gives back the memory that is kept between calls. */
export function trimDevices(): void {
  for (const device of used) native.trimMemory(device);
}
