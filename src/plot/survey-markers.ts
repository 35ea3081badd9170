import type { Axis as Direction } from '../core/axes';
import { round } from '../core/describe';
import { WaveError } from '../core/errors';
import { integer, invalid } from '../core/validate';
import { countFrom } from '../models/frame';
import { checkSurvey, type Role } from '../models/survey-points';
import type { Survey } from '../survey/types';
import { drawMarker, legend, type Pixel } from './lines';
import type { Key, Layer } from './panels';
import type { Section } from './sections';

interface Markers {
  along(directions: readonly Direction[]): Layer[];
  keys: Key[];
}

/** A regular star or polygon about its centre, with its first corner straight down. */
function outline(radii: readonly number[]): Pixel[] {
  return radii.map((radius, corner) => {
    const angle = (2 * Math.PI * corner) / radii.length;
    return [radius * Math.sin(angle), radius * Math.cos(angle)];
  });
}

/** From the back to the front. */
const MARKERS: { role: Role; name: string; corners: Pixel[]; color: string }[] = [
  { role: 'receivers', name: 'Receiver', corners: outline([4.5, 4.5, 4.5]), color: '#ffffff' },
  { role: 'sources', name: 'Source', corners: outline([3, 8, 3, 8, 3, 8, 3, 8, 3, 8]), color: '#ff3b1f' },
];

/**
 * A survey's points for the panels of a section, and their legend.
 *
 * @param metres In one unit of the panels' axes.
 */
export function surveyMarkers(
  { survey, shots }: { survey?: Survey; shots?: readonly number[] },
  section: Section,
  metres: number,
): Markers {
  if (survey === undefined) return { along: () => [], keys: [] };
  return pointMarkers(placePoints(survey, shots, section), section, metres);
}

/** The same for points in the frame of the section's origin, by axis. */
export function pointMarkers(points: Record<Role, number[][]>, section: Section, metres: number): Markers {
  const used = MARKERS.filter(({ role }) => points[role].length > 0);
  const along = (directions: readonly Direction[]): Layer[] => {
    const [down, across] = directions.map((direction) => section.directions.indexOf(direction));
    return used.map(({ role, corners, color }) => (context, frame) => {
      // Markers that would hide each other are thinned to one in each square of this many pixels.
      const drawn = new Set<string>();
      for (const point of points[role]) {
        const pixel: Pixel = [frame.x(point[across] / metres), frame.y(point[down] / metres)];
        const square = String(pixel.map((place) => Math.floor(place / 6)));
        if (!drawn.has(square)) drawMarker(context, pixel, corners, color);
        drawn.add(square);
      }
    });
  };
  const key = legend(
    used.toReversed().map(({ name, corners, color }) => ({
      name,
      sample: (context, at) => drawMarker(context, at, corners, color),
    })),
  );
  return { along, keys: [key] };
}

/** Metres in the frame of the section's origin, by axis. */
function placePoints(
  survey: Survey,
  chosen: readonly number[] | undefined,
  section: Section,
): Record<Role, number[][]> {
  const { shape, spacing, origin, directions } = section;
  const { shots, dimensions, groups } = checkSurvey(survey?.origin ? countFrom(section, survey) : survey);
  if (dimensions !== shape.length)
    throw invalid("the survey's dimensions", `the model's ${shape.length}`, dimensions);
  if (chosen !== undefined && !Array.isArray(chosen)) throw invalid('shots', 'a list of shots', chosen);
  chosen?.forEach((shot, k) => integer(`shots[${k}]`, shot, 0, shots - 1));
  const placed: Record<Role, number[][]> = { sources: [], receivers: [] };
  for (const { role, field, physical, lists } of groups) {
    for (const point of (chosen && lists.length > 1 ? chosen.map((shot) => lists[shot]) : lists).flat()) {
      const cell = point.map((place, axis) => (physical ? place / spacing[axis] : place));
      const axis = cell.findIndex((index, k) => index < -0.5 || index > shape[k] - 0.5);
      if (axis >= 0) {
        const [at, first, last] = [cell[axis], 0, shape[axis] - 1].map((index) =>
          round((survey.origin ? origin[axis] : 0) + index * spacing[axis], 13),
        );
        throw new WaveError(
          'POINT_OUTSIDE_MODEL',
          `A point of ${role}.${field} has ${directions[axis]} = ${at} m, but the model spans ${first} to ${last} m. ` +
            (survey.origin ? 'Draw it over a wider model.' : 'Positions are metres from the first node.'),
        );
      }
      placed[role].push(cell.map((index, k) => origin[k] + index * spacing[k]));
    }
  }
  return placed;
}
