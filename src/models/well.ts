// Lays points down a well.
import { listAxes } from '../core/axes';
import { between, invalid, isRecord, onlyKeys, positive } from '../core/validate';
import { checkPointCount } from '../survey/limits';
import type { Position } from '../survey/types';
import { locateOnLeg, readLegs } from './fibre-path';
import { readLine, readSpan, type Span } from './spans';

/** The points of a well, in metres. A `y` puts it in a 3D model. */
export type Well =
  /** At these depths. `x` is one for all of them, or one for each. */
  | { x: number | readonly number[]; y?: number; z: Span }
  /** Every `spacing` metres of measured depth along a path, which is straight between its points. The first is at `start`, by default 0. */
  | { path: readonly { z: number; y?: number; x?: number }[]; spacing: number; start?: number };

function readWell(name: string, well: Well): Position[] {
  if (!isRecord(well) || !('path' in well)) return readLine(name, well, 'z');
  onlyKeys(name, well, ['path', 'spacing', 'start']);
  const is3D = Array.isArray(well.path) && well.path.some((point) => Object(point).y !== undefined);
  const axes = listAxes(is3D ? 3 : 2);
  const legs = readLegs(`${name}.path`, well.path, axes);
  const length = legs.at(-1)!.to;
  const from = between(`${name}.start`, well.start ?? 0, 0, length);
  let own = 0;
  return readSpan(name, { from, to: length, step: positive(`${name}.spacing`, well.spacing) }).map(
    (along) => {
      while (own < legs.length - 1 && legs[own].to < along) own++;
      return locateOnLeg(legs[own], along, axes);
    },
  );
}

/** The points of one well, or of several in turn. */
export function readWells(name: string, wells: Well | readonly Well[]): Position[] {
  if (!Array.isArray(wells)) return readWell(name, wells as Well);
  if (wells.length === 0) throw invalid(name, 'a well, or a list of them', wells);
  let total = 0;
  return Array.from(wells, (well: Well, k) => {
    const points = readWell(`${name}[${k}]`, well);
    checkPointCount(name, (total += points.length));
    return points;
  }).flat();
}
