// What stays on a GPU between calls, while it is unchanged and fits: geometry, and copies of the host's data.
import { WaveError } from '../core/errors';
import { bindAddon, callNative } from './addon';
import { measureMemory, trimDevices, type Device } from './devices';
import type { Owned } from './handles';

/** Of the memory that the engine could use on a GPU. */
const RESIDENT_SHARE = 0.25;
/** Each has a little memory on the host too. */
const MOST_ENTRIES = 20_000;

export interface Resident<Value = unknown> {
  value: Value;
  owned: Owned;
  bytes: number;
}

interface Cache {
  /** The least recently used comes first. */
  entries: Map<unknown, Resident>;
  bytes: number;
  limit: number;
}

const caches = new Map<Device, Cache>();

function drop(cache: Cache, key: unknown): void {
  const entry = cache.entries.get(key);
  if (!entry) return;
  cache.entries.delete(key);
  cache.bytes -= entry.bytes;
  entry.owned.release();
}

function openCache(device: Device): Cache {
  if (!caches.has(device)) {
    const { live, cached, free } = measureMemory(device);
    caches.set(device, { entries: new Map(), bytes: 0, limit: RESIDENT_SHARE * (live + cached + free) });
  }
  return caches.get(device)!;
}

/** Finds what a GPU keeps under a key, or makes it. The caller becomes one of its owners. */
export function findResident<Value>(
  device: Device,
  key: unknown,
  make: () => Resident<Value>,
): Resident<Value> {
  const known = caches.get(device)?.entries.get(key) as Resident<Value> | undefined;
  const entry = known ?? make();
  const cache = openCache(device);
  if (known) cache.entries.delete(key);
  else if (entry.bytes > cache.limit) return entry;
  else cache.bytes += entry.bytes;
  cache.entries.set(key, entry);
  entry.owned.retain();
  for (const oldest of cache.entries.keys()) {
    if (cache.bytes <= cache.limit && cache.entries.size <= MOST_ENTRIES) break;
    drop(cache, oldest);
  }
  return entry;
}

export function isResident(device: Device, key: unknown): boolean {
  return caches.get(device)?.entries.has(key) ?? false;
}

export function forgetResident(key: unknown): void {
  for (const cache of caches.values()) drop(cache, key);
}

/** Bytes that a GPU could give to a call, if it kept nothing for later ones. */
export function measureRoom(device: Device): number {
  const { cached, free } = measureMemory(device);
  return cached + free + (caches.get(device)?.bytes ?? 0);
}

/** Gives whether there was anything to drop. */
export function dropResidents(): boolean {
  const held = [...caches.values()].some(({ entries }) => entries.size > 0);
  for (const { entries } of caches.values()) for (const { owned } of entries.values()) owned.release();
  caches.clear();
  return held;
}

/** Frees all that any device keeps between calls. */
export function trimMemory(): void {
  dropResidents();
  trimDevices();
}

export function isOutOfMemory(error: unknown): error is WaveError {
  return error instanceof WaveError && error.code === 'OUT_OF_MEMORY';
}

/** Functions of the addon that change nothing if they run out of memory, and so can try again with more. */
export function bindAllocating<Functions extends object>(): Functions {
  return bindAddon<Functions>((call) => {
    try {
      return callNative(call);
    } catch (error) {
      if (isOutOfMemory(error) && dropResidents()) return callNative(call);
      throw error;
    }
  });
}
