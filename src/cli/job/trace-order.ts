// Traces are paired with a survey's points by their order alone. Where their headers have positions, those can tell of a slip.
import { convertPoint, type Horizontal } from '../../core/map-frame';
import type { Model } from '../../models/model';
import { warn } from '../../platform/warnings';
import type { Survey } from '../../survey/types';
import type { JobDocument } from './document';
import { locateShots, type Gathers } from './load-data';

/**
 * Warns if the shots, or the first shot's traces, lie at the survey's places along x but in another order. It is no
 * error, since a survey is often given in order to correct such headers.
 */
export async function compareOrder(
  document: JobDocument,
  fields: Record<string, Gathers>,
  survey: Survey,
  { spacing, origin, map }: Model,
): Promise<void> {
  const toX = (point: number[] = []): number => point.at(-1)! + origin.at(-1)!;
  const statedX = (point: Horizontal): number => convertPoint(point, undefined, map).x;
  const agree = (one: number[], other: number[]): boolean =>
    one.every((x, at) => Math.abs(x - other[at]) < spacing.at(-1)! / 2);
  const rising = (xs: number[]): number[] => xs.toSorted((a, b) => a - b);
  for (const [field, { geometry, counts, path }] of Object.entries(fields)) {
    if (!geometry || spacing.length === 1) continue;
    const compare = (what: string, stated: number[], given: number[]): void => {
      if (agree(stated, given) || !agree(rising(stated), rising(given))) return;
      const problem =
        `has its ${what} at the survey's places, but by their headers in another order. They are paired as they ` +
        'come, so reorder the survey, or give it the kind headers.';
      warn(document.fault(path, problem).message);
    };
    const { source, receivers } = locateShots(survey, field, spacing);
    const first = await geometry(0);
    compare(
      'traces',
      first.map(({ receiver }) => statedX(receiver)),
      receivers(0).map(toX),
    );
    // Reading every shot's headers takes time, so the first and the last are asked first.
    const given = counts.map((_, shot) => toX(source(shot)));
    const sourceX = async (shot: number): Promise<number> => statedX((await geometry(shot))[0].source);
    if (agree([statedX(first[0].source), await sourceX(given.length - 1)], [given[0], given.at(-1)!]))
      continue;
    const stated = [];
    for (const shot of counts.keys()) stated.push(await sourceX(shot));
    compare('shots', stated, given);
  }
}
