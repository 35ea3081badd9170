// Reads a survey's points without a model, for those who describe, draw or save it.
import { listAxes } from '../core/axes';
import { readMap } from '../core/map-frame';
import { finite, integer, invalid, oneOf, onlyKeys, record } from '../core/validate';
import { CHANNEL_KEYS, readCable } from '../survey/fibre';
import { checkSurveySize } from '../survey/limits';
import { countShots, getPointLists, mapFields } from '../survey/shots';
import type { GivenData, Points, Position, Survey } from '../survey/types';
import { readOrigin } from './grid';

export const ROLES = ['sources', 'receivers'] as const;
export type Role = (typeof ROLES)[number];

/** The sources or the receivers of one field. */
export interface PointGroup {
  role: Role;
  field: string;
  /** Whether the coordinates are metres, not cells. */
  physical: boolean;
  /** `[shot][point][axis]`, with one list if every shot shares it. */
  lists: number[][][];
}

interface CheckedSurvey {
  shots: number;
  /** Of the model that the points fit. Zero if there are no points. */
  dimensions: number;
  groups: PointGroup[];
}

export function isSurvey(value: unknown): value is Survey {
  return ROLES.some((role) => role in Object(value));
}

/** Checks a survey's form and its points' coordinates, and that any data fit it. */
export function checkSurvey(survey: Survey, data?: GivenData): CheckedSurvey {
  checkSurveySize(survey);
  const shots = countShots(survey, data);
  let dimensions = 0;
  const read = (name: string, point: unknown, physical: boolean, gauge?: number): number[] => {
    if (!physical) {
      dimensions ||= Array.isArray(point) ? Math.min(point.length, 3) : 0;
      if (!Array.isArray(point) || point.length !== dimensions || dimensions === 0) {
        throw invalid(name, 'one index for each axis, like the other points', point);
      }
      return Array.from(point, (index, axis) => integer(`${name}[${axis}]`, index, 0));
    }
    record(name, point);
    const position = point as Position;
    dimensions ||= 'y' in position ? 3 : 'x' in position ? 2 : 1;
    const axes = listAxes(dimensions);
    onlyKeys(name, position, [...axes, ...(gauge === undefined ? ['dipole'] : CHANNEL_KEYS)]);
    if (gauge !== undefined) readCable(name, position, gauge);
    if (position.dipole !== undefined) oneOf(`${name}.dipole`, position.dipole, axes);
    return axes.map((axis) => finite(`${name}.${axis}`, position[axis]));
  };
  const groups = ROLES.flatMap((role) =>
    Object.values(
      mapFields<Points, PointGroup>(survey[role], (points, field) => {
        const physical = points.positions !== undefined;
        const name = `${role}.${field}.${physical ? 'positions' : 'cells'}`;
        if (getPointLists(points).length === 0) throw invalid(name, 'a list of points for each shot', []);
        const lists = getPointLists(points).map((list, shot) =>
          Array.from(list, (point, number) =>
            read(`${name}[${shot}][${number}]`, point, physical, points.gauge),
          ),
        );
        return { role, field, physical, lists };
      }),
    ),
  );
  if (survey.origin !== undefined) readOrigin(survey.origin, dimensions || survey.origin?.length);
  readMap(survey.map, dimensions || 3);
  return { shots, dimensions, groups };
}

/** As {@link checkSurvey}, with positions in the model's coordinates if the survey has an origin. */
export function locateSurvey(survey: Survey): CheckedSurvey {
  const [checked, { origin }] = [checkSurvey(survey), survey];
  for (const { lists, physical } of checked.groups) {
    if (!physical || !origin) continue;
    for (const list of lists) for (const point of list) origin.forEach((first, k) => (point[k] += first));
  }
  return checked;
}
