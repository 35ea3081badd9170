// A survey's points have a depth, and trace headers an elevation.
import type { GeometryPoint } from '../io/geometry-csv';
import type { TraceLocation } from '../io/segy/types';

export function toGeometryPoint({ x, y, elevation }: TraceLocation): GeometryPoint {
  return { x, y, z: 0 - elevation };
}

export function toTraceLocation({ x = 0, y = 0, z = 0 }: Partial<GeometryPoint>): TraceLocation {
  return { x, y, elevation: 0 - z };
}
