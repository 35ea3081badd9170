import { invalid, record, show } from '../core/validate';
import { lengthUnit } from './axes';
import { fittingRange } from './color-scale';
import { drawFigure, type Figure } from './figure';
import { drawLegend, drawLinePanel } from './lines';
import { layOutPanels } from './panels';

/** One axis of what `wave.profiles(...)` returns. */
type Profile = { axis: string; position: Float64Array } & Record<'decay' | 'gain' | 'taper', Float32Array>;
type Profiles = readonly Profile[];

const PANEL = { width: 330, height: 190 };
const QUANTITIES = [
  { key: 'decay', title: 'PML decay A', outside: 0 },
  { key: 'gain', title: 'PML gain C', outside: 0 },
  { key: 'taper', title: 'Sponge taper', outside: 1 },
] as const;

/**
 * Draws what `wave.profiles(...)` returns: a row for each axis, and a column for each quantity in use. To compare
 * boundaries, give several results under their names.
 *
 * ```ts
 * await plot.profiles(wave.profiles(model, survey)).save('boundary.png');
 * ```
 */
export function profiles(given: Profiles | Record<string, Profiles>): Figure {
  const named = checkProfiles(given);
  const all = named.map(([, axes]) => axes);
  const used = QUANTITIES.filter(({ key, outside }) =>
    all.flat().some((profile) => profile[key].some((value) => value !== outside)),
  );
  const columns = used.length > 0 ? used : QUANTITIES;
  const layout = layOutPanels(all[0].length * columns.length, columns.length, PANEL);
  const { left } = layout.colorBar;
  const legend = Array.isArray(given) ? [] : named.map(([name]) => name);

  return drawFigure(legend.length > 0 ? layout.width : left, layout.height, (context) => {
    layout.panels.forEach((box, index) => {
      const { key, title } = columns[index % columns.length];
      const curves = all.map((axes) => axes[Math.floor(index / columns.length)]);
      const ends = curves.flatMap(({ position }) => [position[0], position[position.length - 1]]);
      const [start, end] = fittingRange('gray', [Float32Array.from(ends)]);
      const unit = lengthUnit(end - start);
      const [low, high] = fittingRange(
        'gray',
        curves.map((curve) => curve[key]),
      );
      const margin = 0.05 * (high - low);
      drawLinePanel(context, box, {
        title,
        horizontal: {
          label: `${curves[0].axis} (${unit.name})`,
          range: [start / unit.metres, end / unit.metres],
        },
        vertical: { label: '', range: [high + margin, low - margin] },
        lines: curves.map((curve) => ({
          x: curve.position.map((metres) => metres / unit.metres),
          y: curve[key],
        })),
      });
    });
    drawLegend(context, { ...layout.colorBar, width: layout.width - left }, legend);
  });
}

function checkProfiles(given: Profiles | Record<string, Profiles>): [string, Profiles][] {
  if (!Array.isArray(given)) record('profiles', given);
  const named: [string, Profiles][] = Array.isArray(given) ? [['', given]] : Object.entries(given);
  if (named.length === 0) throw invalid('profiles', 'at least one result of wave.profiles()', given);
  const isProfile = (profile: Profile | undefined): boolean =>
    ArrayBuffer.isView(profile?.position) &&
    profile.position.length > 0 &&
    QUANTITIES.every(({ key }) => profile[key]?.length === profile.position.length);
  for (const [name, axes] of named) {
    const where = Array.isArray(given) ? 'profiles' : `profiles[${show(name)}]`;
    if (!Array.isArray(axes) || axes.length === 0 || !Array.from(axes).every(isProfile))
      throw invalid(where, 'a result of wave.profiles()', axes);
    if (axes.length !== named[0][1].length)
      throw invalid(`the axes of ${where}`, `${named[0][1].length}, like the first's`, axes.length);
  }
  return named;
}
