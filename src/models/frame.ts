// A propagator counts positions from its model's first node. Everything else gives them in the model's coordinates.
import { listAxes, showList } from '../core/axes';
import { round } from '../core/describe';
import { WaveError } from '../core/errors';
import { ON_NODE, slack } from '../core/grid-resample';
import { isSameMap } from '../core/map-frame';
import { frameOf } from '../core/model-value';
import { invalid } from '../core/validate';
import { locateCorners, readCable } from '../survey/fibre';
import { mapFields, withPointLists } from '../survey/shots';
import type { Points, Position, Survey } from '../survey/types';
import type { Grid } from './grid';
import { changeFrame } from './map';
import { checkSurvey, ROLES } from './survey-points';

/** Metres from the first node to the last, by axis. */
function measureExtent({ shape, spacing }: Grid): number[] {
  return shape.map((nodes, axis) => (nodes - 1) * spacing[axis]);
}

/**
 * The same points, counted from the grid's first node. Positions without an origin are taken to be coordinates, and
 * cells without one to be the grid's own. A survey that knows its place keeps it on the map.
 *
 * @param leeway Metres by which the file that gave the positions may have rounded them off the grid's edge.
 */
export function countFrom(grid: Grid, given: Survey, leeway: number = 0): Survey {
  const { spacing, origin } = grid;
  const [axes, extent] = [listAxes(origin.length), measureExtent(grid)];
  const { dimensions } = checkSurvey(given);
  if (dimensions > 0 && dimensions !== axes.length)
    throw invalid("the survey's axes", `the model's, ${showList(axes)}`, listAxes(dimensions));
  const isElsewhere = (given.origin ?? given.map) && !isSameMap(given.map, grid.map);
  const survey = isElsewhere ? changeFrame(given, grid.map) : given;
  const shifts = origin.map((first, k) => (survey.origin?.[k] ?? 0) - first);
  const slacks = origin.map((first, k) => slack(spacing[k], first, first + extent[k], shifts[k]));

  const movePosition = (position: Position): Position => {
    const moved = { ...position };
    axes.forEach((axis, k) => {
      const metres = position[axis]! + shifts[k];
      const nearest = Math.min(Math.max(metres, 0), extent[k]);
      const beyond = Math.abs(metres - nearest);
      // What a propagator forgives stays as it is, since a saved run knows its survey by every bit.
      moved[axis] = beyond > (ON_NODE * spacing[k]) / 2 && beyond <= slacks[k] + leeway ? nearest : metres;
    });
    return moved;
  };
  const moveCell = (cell: readonly number[]): number[] =>
    cell.map((index, k) => {
      const steps = Math.round(shifts[k] / spacing[k]);
      if (Math.abs(shifts[k] - steps * spacing[k]) <= slacks[k]) return index + steps;
      throw invalid('origin', 'at a node of the model, for a survey of cells', survey.origin);
    });
  const move = <Own extends Points>(points: Own): Own => {
    if (points.positions)
      return { ...points, positions: points.positions.map((own) => own.map(movePosition)) };
    return survey.origin ? { ...points, cells: points.cells.map((own) => own.map(moveCell)) } : points;
  };
  return {
    ...(survey.sources && { sources: mapFields(survey.sources, move) }),
    ...(survey.receivers && { receivers: mapFields(survey.receivers, move) }),
    ...frameOf(grid),
  };
}

/** Whether metres from the first node lie within the grid along one axis, as a propagator judges it. */
function isWithin({ shape, spacing }: Grid, axis: number, metres: number): boolean {
  return metres / spacing[axis] >= -ON_NODE && metres / spacing[axis] <= shape[axis] - 1 + ON_NODE;
}

/** It speaks in the grid's coordinates, though `metres` count from the first node. */
function pointOutside(name: string, grid: Grid, axis: number, metres: number): WaveError {
  const [at, first, last] = [metres, 0, measureExtent(grid)[axis]].map((own) =>
    round(grid.origin[axis] + own, 13),
  );
  const remedy = grid.map
    ? " These are the model's own coordinates, so check its map too."
    : ' If the survey runs at an angle, give the model a map.';
  const aboutMap = grid.shape.length === 3 && axis > 0 ? remedy : '';
  return new WaveError(
    'POINT_OUTSIDE_MODEL',
    `${name} is ${at} m, but the model spans ${first} to ${last} m along ${listAxes(grid.shape.length)[axis]}. ` +
      `Move the point, or widen the model.${aboutMap}`,
  );
}

/** The ends and bends of a fibre's channel, by the grid's axes. Any other point has none. */
function listCorners({ shape }: Grid, point: Position, gauge?: number): number[][] {
  return gauge === undefined ? [] : locateCorners(point, readCable('position', point, gauge), shape.length);
}

/** Refuses a survey from {@link countFrom} that has a position or a part of a gauge outside the grid. */
export function checkWithin(grid: Grid, survey: Survey): void {
  const axes = listAxes(grid.shape.length);
  for (const role of ROLES) {
    mapFields<Points, void>(survey[role], ({ positions = [], gauge }, field) =>
      positions.forEach((list, shot) =>
        list.forEach((point, number) => {
          [axes.map((axis) => point[axis]!), ...listCorners(grid, point, gauge)].forEach((place, corner) => {
            const k = place.findIndex((metres, axis) => !isWithin(grid, axis, metres));
            if (k < 0) return;
            const name = `${role}.${field}.positions[${shot}][${number}]`;
            const what = corner > 0 ? `The gauge of ${name} reaches a place whose ` : `${name}.`;
            throw pointOutside(what + axes[k], grid, k, place[k]);
          });
        }),
      ),
    );
  }
}

/** A survey from {@link countFrom}, without the receivers that lie beyond the grid's sides. */
export function withinSides(grid: Grid, survey: Survey): Survey {
  const receivers = mapFields(survey.receivers, (points) => {
    const fits = (point: Position): boolean =>
      [
        listAxes(grid.shape.length).map((axis) => point[axis]!),
        ...listCorners(grid, point, points.gauge),
      ].every((place) => place.every((metres, axis) => axis === 0 || isWithin(grid, axis, metres)));
    const kept = (points.positions ?? []).map((list) => list.filter(fits));
    return withPointLists(
      points,
      requireReceivers(kept, 'Check its place, and the sign of receivers.offset.'),
    );
  });
  return { ...survey, receivers };
}

export function requireReceivers(lists: Position[][], remedy: string): Position[][] {
  const empty = lists.findIndex(({ length }) => length === 0);
  if (empty < 0) return lists;
  throw new WaveError('INVALID_ARGUMENT', `Shot ${empty} is left with no receiver. ${remedy}`);
}
