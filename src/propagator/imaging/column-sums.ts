// Sums over shots, in the columns of the model that gathers need.
import { cellCount } from '../../core/grid-values';
import { allocateOnHost } from '../../backend/arrays';
import type { Call } from '../call/call';
import { listDifferences } from './laplacian';

/** Where gathers are. A column is a cell of the model's first row. */
export interface Places {
  /** Each gather's column. */
  locations: readonly number[];
  /** Those, and the neighbours that a Laplacian reads, rising. */
  columns: readonly number[];
  laplacian: boolean;
}

export function findPlaces({ models: { shape } }: Call, locations: number[], laplacian: boolean): Places {
  const plane = cellCount(shape.slice(1));
  const steps = laplacian ? [0, -1, 1, ...(shape.length > 2 ? [-shape[2], shape[2]] : [])] : [0];
  const columns = new Set(locations.flatMap((column) => steps.map((step) => column + step)));
  return {
    locations,
    columns: [...columns].filter((column) => column >= 0 && column < plane).sort((a, b) => a - b),
    laplacian,
  };
}

export class ColumnSums {
  /** `[z, column, slot]` */
  readonly values: Float64Array;
  /** Cells in a row of the model. */
  readonly plane: number;

  /** @param slots The sums at each cell. */
  constructor(
    private readonly call: Call,
    private readonly places: Places,
    private readonly slots: number,
  ) {
    const [rows, ...across] = call.models.shape;
    this.plane = cellCount(across);
    this.values = allocateOnHost<Float64Array>(Float64Array, rows * places.columns.length * slots);
  }

  /** Of the sums, and of their traces. */
  static countBytes({ models: { shape } }: Call, { locations, columns }: Places, slots: number): number {
    return shape[0] * slots * (8 * columns.length + 4 * locations.length);
  }

  /** Where the sums of a row begin, for the column of this index. */
  at(row: number, index: number): number {
    return (row * this.places.columns.length + index) * this.slots;
  }

  /** `[location, slot, z]`, filtered as the image is. */
  toTraces(): Float32Array {
    const { call, places, slots, plane, values } = this;
    const [rows] = call.models.shape;
    const indices = new Map(places.columns.map((column, index) => [column, index]));
    const find = (cell: number): number => this.at(Math.floor(cell / plane), indices.get(cell % plane)!);
    const traces = allocateOnHost<Float32Array>(Float32Array, places.locations.length * slots * rows);
    const [differences, filtered] = [listDifferences(call), new Float64Array(slots)];
    places.locations.forEach((column, location) => {
      for (let row = 0; row < rows; row++) {
        const cell = row * plane + column;
        const own = find(cell);
        if (places.laplacian) {
          filtered.fill(0);
          differences(cell, (before, after, weight) => {
            const [first, second] = [find(before), find(after)];
            for (let slot = 0; slot < slots; slot++)
              filtered[slot] +=
                weight * (2 * values[own + slot] - values[first + slot] - values[second + slot]);
          });
        } else {
          filtered.set(values.subarray(own, own + slots));
        }
        for (let slot = 0; slot < slots; slot++)
          traces[(location * slots + slot) * rows + row] = filtered[slot];
      }
    });
    return traces;
  }
}
