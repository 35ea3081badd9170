// Arrays on any device: a typed array on the CPU, and a DeviceArray on a GPU.
import { WaveError } from '../core/errors';
import { CPU, noteUse, type Device } from './devices';
import { Owned, type Handle } from './handles';
import { bindAllocating } from './resident';

type HostArray = Float32Array | Float64Array;
export type Values<Host extends HostArray = Float32Array> = Host | DeviceArray<Host>;

/** Each entry is an array, or counts as zeros or as not wanted. */
export type Arrays = readonly (Values | undefined)[];

export interface ArrayType<Host extends HostArray> {
  new (length: number): Host;
  BYTES_PER_ELEMENT: number;
}

const native = bindAllocating<{
  allocate(device: Device, bytes: number, zeroed: boolean): Handle<'memory'>;
  copy(to: Values<HostArray>, from: Values<HostArray>): void;
}>();

/** Part of an allocation on a GPU. It is valid while that has an owner. */
export class DeviceArray<Host extends HostArray = Float32Array> {
  readonly handle: Handle<'memory'>;
  readonly BYTES_PER_ELEMENT: number;

  private constructor(
    readonly device: Device,
    readonly type: ArrayType<Host>,
    readonly owned: Owned<'memory'>,
    readonly offset: number,
    readonly length: number,
  ) {
    this.handle = owned.handle;
    this.BYTES_PER_ELEMENT = type.BYTES_PER_ELEMENT;
  }

  /** The caller owns it. Unless it is `zeroed`, it may hold anything. */
  static allocate<Host extends HostArray>(
    device: Device,
    type: ArrayType<Host>,
    length: number,
    zeroed: boolean,
  ): DeviceArray<Host> {
    noteUse(device);
    const handle = native.allocate(device, length * type.BYTES_PER_ELEMENT, zeroed);
    return new DeviceArray(device, type, new Owned(handle), 0, length);
  }

  /** The caller owns it. */
  static copyOf(device: Device, values: Values): DeviceArray {
    const copy = DeviceArray.allocate<Float32Array>(device, Float32Array, values.length, false);
    try {
      copyValues(copy, values);
      return copy;
    } catch (error) {
      copy.owned.release();
      throw error;
    }
  }

  /** Takes over the handle of floats that another library allocated. The caller owns it. */
  static over(device: Device, handle: Handle<'memory'>, length: number): DeviceArray {
    return new DeviceArray<Float32Array>(device, Float32Array, new Owned(handle), 0, length);
  }

  subarray(start: number, end: number): DeviceArray<Host> {
    return new DeviceArray(this.device, this.type, this.owned, this.offset + start, end - start);
  }
}

export function locate(values: Values<HostArray>): Device {
  return values instanceof DeviceArray ? values.device : CPU;
}

/** Zeros. */
export function allocateOnHost<Host extends HostArray>(type: ArrayType<Host>, length: number): Host {
  try {
    return new type(length);
  } catch (cause) {
    const message = `There is no room for an array of ${length} values. Pass fewer shots or traces at a time.`;
    throw new WaveError('OUT_OF_MEMORY', message, { cause });
  }
}

/** Between any devices. The two have one length. */
export function copyValues<Host extends HostArray>(to: Values<Host>, from: Values<Host>): void {
  native.copy(to, from);
}

/** The values on the host, which for a GPU's means waiting for it. They may be the argument, so only read them. */
export function readValues<Host extends HostArray>(values: Values<Host>): Host {
  if (!(values instanceof DeviceArray)) return values;
  const copy = allocateOnHost(values.type, values.length);
  copyValues(copy, values);
  return copy;
}
