// What a model is, for all that take one. src/models makes and changes them.
import type { GridValues } from './grid-values';
import type { MapFrame } from './map-frame';

/** Where a model's nodes are. Axes are `[z]`, `[z, x]` or `[z, y, x]`, with z down. */
export interface Grid {
  /** Nodes along each axis. */
  shape: number[];
  /** Metres between nodes, by axis. */
  spacing: number[];
  /** The first node's coordinates in metres, by axis. A survey's positions count from that node. */
  origin: number[];
  /** In 3D: where those coordinates lie on the map. Without it, x is the easting and y the northing. */
  map?: MapFrame;
}

/** A plain value that holds no tensor. Operations return a new model, which may share arrays with the old. */
export interface Model extends Grid {
  /** Tells a model from other values. */
  kind: 'model';
  /** A title for summaries and pictures. It may be empty. */
  name: string;
  /** In SI units, by the names that the propagators use. Only `qp` and `qs` may be infinite. */
  parameters: Record<string, GridValues>;
  /** `[least, most]` for an inversion, by parameter. */
  bounds: Record<string, [number, number]>;
  /** 1 at the nodes in water, in row-major order. */
  water?: Uint8Array;
}

export function isModel(value: unknown): value is Model {
  return (value as Partial<Model> | undefined)?.kind === 'model';
}

/** What a survey records of the grid that it counts from. */
export function frameOf({ origin, map }: Pick<Grid, 'origin' | 'map'>): Pick<Grid, 'origin' | 'map'> {
  return { origin: [...origin], ...(map && { map: { ...map } }) };
}
