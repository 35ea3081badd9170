// What `init` draws, so that a wrong geometry, delay or start is seen before the job runs.
import type { Model } from '../../models/model';
import * as plot from '../../plot';
import { traceOf } from '../../workflows/start/inputs';
import type { Station } from '../../workflows/start/types';
import type { LandLine } from './line';

const MOST_GATHERS = 9;

export function drawGathers({ gathers, scan }: LandLine, duration: number): plot.Figure {
  const count = Math.min(MOST_GATHERS, gathers.length);
  const panels = Array.from({ length: count }, (_, at) => {
    const { key, ...gather } = gathers[Math.floor(((at + 0.5) * gathers.length) / count)];
    const { source, receivers, dt, startTime = 0 } = gather;
    const order = [...receivers.keys()].sort((a, b) => receivers[a].x - receivers[b].x);
    const first = Math.max(0, Math.round((-0.05 * duration - startTime) / dt));
    const end = Math.round((Math.min(1.25 * duration, scan.end) - startTime) / dt);
    const traces = order.map((trace) => traceOf(gather, trace).subarray(first, Math.max(end, first + 2)));
    const values = new Float32Array(traces.length * traces[0].length);
    traces.forEach((trace, row) => values.set(trace, row * trace.length));
    const positions = order.map((trace) => receivers[trace].x);
    const distinct = new Set(positions).size === positions.length && positions.length > 1;
    return plot.gathers(
      {
        [`Shot ${key}, at x = ${Number(source.x.toFixed(2))} m`]: {
          shape: [traces.length, traces[0].length],
          values,
        },
      },
      {
        ...{
          dt,
          startTime: startTime + first * dt,
          normalize: true,
          style: 'wiggle',
          width: 360,
          height: 300,
        },
        ...(distinct && { positions, positionLabel: 'x (m)' }),
      },
    );
  });
  return plot.compose(panels, { columns: Math.min(3, count) });
}

/** The stations from the side, and then each shot's spread. */
export function drawLayout({ scan: { shots } }: LandLine): plot.Figure {
  const dots = (pairs: number[][]): plot.Curve => ({
    x: pairs.map(([x]) => x),
    y: pairs.map(([, y]) => y),
    style: 'dots',
  });
  const side = ({ x, z }: Station): number[] => [x, 0 - z];
  const live = shots.map(({ receivers, weights }) => receivers.filter((_, trace) => weights[trace] > 0));
  const size = { xLabel: 'x (m)', width: 800, height: 220 };
  return plot.compose([
    plot.curves(
      { Receivers: dots(live.flat().map(side)), Sources: dots(shots.map(({ source }) => side(source))) },
      { ...size, title: 'Stations', yLabel: 'Elevation (m)' },
    ),
    plot.curves(
      {
        'Live traces': dots(live.flatMap((points, shot) => points.map(({ x }) => [x, shots[shot].key[0]]))),
        Sources: dots(shots.map(({ source, key }) => [source.x, key[0]])),
      },
      { ...size, title: 'Spreads', yLabel: 'Shot' },
    ),
  ]);
}

export function drawModel(model: Model): plot.Figure {
  return plot.parameters({ ...model, name: 'The starting model' });
}
