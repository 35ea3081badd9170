// The study's velocity models. All are square, and have one density.
import { WaveError } from '../../core/errors';
import { resampleGrid } from '../../core/grid-resample';
import type { GridValues } from '../../core/grid-values';
import { readGrid } from '../../io/grid';
import { flatLayers, saltLens } from '../../models/generated';
import { EXTENT, type Setting } from './setting';

export const MEDIA = ['layered', 'salt', 'ellipse'] as const;
export type MediumName = (typeof MEDIA)[number];

export interface StudyMedium {
  title: string;
  /** m/s, `[z, x]`. */
  vp: GridValues;
  /** Metres. */
  source: { z: number; x: number };
}

const LAYERS = [
  { bottom: 2500, vp: 1500 },
  { bottom: 2750, vp: 2000 },
  { bottom: 3000, vp: 2500 },
  { bottom: 3250, vp: 2000 },
  { bottom: 3500, vp: 3000 },
  { bottom: Infinity, vp: 4500 },
];
const SALT_VELOCITY = 4500;
/** BP's file: its spacing as `[z, x]`, and where the study's window starts, in metres. */
const BP = { spacing: [6.25, 12.5], left: 33_000 };

function paint(
  extent: number,
  spacing: number,
  velocity: (z: number, x: number, cell: number) => number,
): GridValues {
  const size = extent / spacing + 1;
  const values = new Float32Array(size * size).map((_, cell) =>
    velocity(Math.floor(cell / size) * spacing, (cell % size) * spacing, cell),
  );
  return { shape: [size, size], values };
}

export function homogeneous({ spacing }: Setting): StudyMedium {
  return { title: 'Homogeneous model', vp: paint(3000, spacing, () => 1500), source: { z: 1500, x: 1500 } };
}

/** A node on an interface has the mean compliance of both sides. Either side's alone would move it half a cell. */
function layered({ spacing }: Setting): StudyMedium {
  const compliance = (z: number): number => LAYERS.find(({ bottom }) => z < bottom)!.vp ** -2;
  const vp = paint(
    EXTENT,
    spacing,
    (z) => ((compliance(z - spacing / 4) + compliance(z + spacing / 4)) / 2) ** -0.5,
  );
  return { title: 'Layered model', vp, source: { z: 2250, x: 4000 } };
}

function ellipse(setting: Setting): StudyMedium {
  const { vp, source } = layered(setting);
  const withBody = paint(EXTENT, setting.spacing, (z, x, cell) =>
    Math.hypot((z - 3800) / 1000, (x - 4000) / 1600) <= 1 ? SALT_VELOCITY : vp.values[cell],
  );
  return { title: 'Layered model with an ellipse', vp: withBody, source };
}

function generatedSalt({ spacing }: Setting): GridValues {
  const size = EXTENT / spacing + 1;
  const sediments = flatLayers({
    shape: [size, size],
    spacing,
    layers: [
      { top: 0, vp: 1500 },
      { top: 1800, vp: [1700, 2600] },
      { top: 3600, vp: [2800, 3400] },
      { top: 5600, vp: [3600, 4200] },
    ],
  });
  const bodies = [
    { centre: { z: 3100, x: 4500 }, radius: [750, 2300] },
    { centre: { z: 5400, x: 4900 }, radius: [2600, 600] },
    { centre: { z: 8000, x: 4500 }, radius: [1000, 4500] },
  ];
  const salt = { vp: SALT_VELOCITY };
  return bodies.reduce((model, body) => saltLens(model, { ...body, salt }), sediments).parameters.vp;
}

/** The study's window of the BP 2004 model (Billette and Brandsberg-Dahl 2005). */
async function publishedSalt(path: string, { spacing, saltDepths }: Setting): Promise<GridValues> {
  const [dz, dx] = BP.spacing;
  const rows = Math.ceil(saltDepths.at(-1)![1] / dz) + 1;
  const columns = [BP.left / dx, (BP.left + EXTENT) / dx + 1] as [number, number];
  const { shape, values } = await readGrid(path, {
    quantity: 'velocity',
    window: { z: [0, Math.max(2, rows)], x: columns },
    segy: { lines: 1 },
  }).catch((error: unknown) => {
    if (!(error instanceof WaveError) || error.code !== 'INVALID_ARGUMENT') throw error;
    throw new WaveError(
      'INVALID_ARGUMENT',
      `salt must be BP's vel_z6.25m_x12.5m_exact.segy, of which the study reads ${rows} samples of traces ` +
        `${columns[0]} to ${columns[1] - 1}, but ${path} does not have them: ${error.message}`,
      { cause: error },
    );
  });
  const stretched = {
    shape: [EXTENT / dz + 1, shape[1]],
    values: new Float32Array((EXTENT / dz + 1) * shape[1]),
  };
  for (let row = 0; row < stretched.shape[0]; row++) {
    const below = Math.max(
      1,
      saltDepths.findIndex(([depth]) => depth >= row * dz),
    );
    const [[top, fileTop], [bottom, fileBottom]] = saltDepths.slice(below - 1);
    const taken = Math.round((fileTop + ((row * dz - top) * (fileBottom - fileTop)) / (bottom - top)) / dz);
    stretched.values.set(values.subarray(taken * shape[1], (taken + 1) * shape[1]), row * shape[1]);
  }
  const odd = stretched.values.find((velocity) => !(velocity >= 1000 && velocity <= 7000));
  if (odd !== undefined) {
    throw new WaveError(
      'INVALID_MODEL',
      `salt must hold BP's velocities, but ${path} has ${odd} m/s. Check the path.`,
    );
  }
  return resampleGrid(stretched, BP.spacing, [spacing, spacing]);
}

export async function buildMedium(name: MediumName, setting: Setting): Promise<StudyMedium> {
  if (name !== 'salt') return { layered, ellipse }[name](setting);
  const source = { z: 1500, x: 4000 };
  return setting.salt === undefined
    ? { title: 'Generated salt model (not BP 2004)', vp: generatedSalt(setting), source }
    : { title: 'BP 2004 salt model', vp: await publishedSalt(setting.salt, setting), source };
}
