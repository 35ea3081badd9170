import { discard } from '../platform/memory';
import { allocateOnHost, copyValues, DeviceArray, locate, readValues } from './arrays';
import type { ArrayType, Values } from './arrays';
import { CPU, noteUse, type Device } from './devices';
import { Owned, type Handle } from './handles';
import { findResident } from './resident';

/** Owns objects of the engine and arrays on any device, until it is disposed. */
export class Scope {
  private readonly owned: Owned[] = [];
  private readonly temporaries: ArrayBufferView[] = [];

  /** Calls one of the engine's factories. The arguments stay alive, since its object may point into them. */
  create<Parameters extends unknown[], Kind extends string>(
    factory: (...parameters: Parameters) => Handle<Kind>,
    ...parameters: Parameters
  ): Handle<Kind> {
    const handle = factory(...parameters);
    this.owned.push(new Owned(handle, parameters));
    return handle;
  }

  /**
   * Like {@link create}, but a GPU keeps the object for later calls with the same key.
   *
   * @param measure Gives its bytes there.
   */
  reuse<Kind extends string>(
    device: Device,
    key: () => string,
    make: () => Handle<Kind>,
    measure: (handle: Handle<Kind>) => number,
  ): Handle<Kind> {
    if (device === CPU) return this.create(make);
    noteUse(device);
    const { owned, value } = findResident(device, key(), () => {
      const handle = make();
      return { value: handle, owned: new Owned(handle), bytes: measure(handle) };
    });
    this.owned.push(owned);
    return value;
  }

  /** Zeros that may become a tensor, and so outlive the scope. */
  allocate(device: Device, length: number): Values {
    if (device === CPU) return allocateOnHost<Float32Array>(Float32Array, length);
    return this.adopt(DeviceArray.allocate<Float32Array>(device, Float32Array, length, true));
  }

  /** Zeros that end with the scope. */
  temporary(device: Device, length: number): Values;
  temporary(device: Device, length: number, type: ArrayType<Float64Array>): Values<Float64Array>;
  temporary(
    device: Device,
    length: number,
    type: ArrayType<Float32Array | Float64Array> = Float32Array,
  ): Values<Float32Array | Float64Array> {
    if (device !== CPU) return this.adopt(DeviceArray.allocate(device, type, length, true));
    const array = allocateOnHost(type, length);
    this.temporaries.push(array);
    return array;
  }

  /** Takes over the caller's ownership. */
  adopt<Array extends { owned: Owned }>(array: Array): Array {
    this.owned.push(array.owned);
    return array;
  }

  /** Keeps values valid, where they are, as long as the scope. */
  hold(values: Values): Values {
    if (values instanceof DeviceArray) this.owned.push(values.owned.retain());
    return values;
  }

  /** The same values on a device, which stay valid as long as the scope. Only read them. */
  bring(device: Device, values: Values): Values {
    if (device === CPU) return readValues(values);
    return locate(values) === device ? this.hold(values) : this.adopt(DeviceArray.copyOf(device, values));
  }

  /** Like {@link bring} to a GPU, which keeps the copy under a key for as long as it has room. */
  bringResident(device: Device, key: unknown, read: () => Values): DeviceArray {
    return this.adopt(
      findResident(device, key, () => {
        const value = DeviceArray.copyOf(device, read());
        return { value, owned: value.owned, bytes: value.length * value.BYTES_PER_ELEMENT };
      }).value,
    );
  }

  dispose(): void {
    for (const owned of this.owned.splice(0).reverse()) owned.release();
    this.temporaries.splice(0).forEach(discard);
  }
}

/** Runs `body` with a scope that ends with it. */
export function scoped<Result>(body: (scope: Scope) => Result): Result {
  const scope = new Scope();
  try {
    return body(scope);
  } finally {
    scope.dispose();
  }
}

/** Lets `body` change arrays on a device, wherever they live. It borrows each through the function that it is given. */
export function updateOn(device: Device, body: (borrow: (values: Values) => Values) => void): void {
  scoped((scope) => {
    const copies = new Map<Values, Values>();
    body((values) => {
      if (locate(values) === device) return values;
      if (!copies.has(values)) copies.set(values, scope.bring(device, values));
      return copies.get(values)!;
    });
    for (const [values, copy] of copies) copyValues(values, copy);
  });
}
