import { invalid, record, show } from '../core/validate';
import type { BoundaryProfile } from '../propagator/plan';
import { lengthUnit } from './axes';
import type { Figure } from './figure';
import { linesLayer, linesLegend, paddedRange, upwards } from './lines';
import { panelFigure, type Panel } from './panels';
import type { Titled } from './titled';

type Profiles = readonly BoundaryProfile[];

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
 * await plot.profiles(wave.profiles({ vp }, survey)).save('boundary.png');
 * ```
 */
export function profiles(given: Titled<readonly BoundaryProfile[]>): Figure {
  const named = checkProfiles(given);
  const all = named.map(([, axes]) => axes);
  const used = QUANTITIES.filter(({ key, outside }) =>
    all.flat().some((profile) => profile[key].some((value) => value !== outside)),
  );
  const columns = used.length > 0 ? used : QUANTITIES;
  const panels = all[0].flatMap(({ axis }, row) =>
    columns.map(({ key, title }): Panel => {
      const curves = all.map((axes) => axes[row]);
      const [start, end] = paddedRange(
        curves.map(({ position }) => position),
        0,
      );
      const unit = lengthUnit(end - start);
      const lines = curves.map((curve) => ({
        x: curve.position.map((metres) => metres / unit.metres),
        y: curve[key],
      }));
      return {
        title,
        size: PANEL,
        horizontal: { label: `${axis} (${unit.name})`, range: [start / unit.metres, end / unit.metres] },
        vertical: {
          label: '',
          range: upwards(
            paddedRange(
              lines.map(({ y }) => y),
              0.05,
            ),
          ),
        },
        layers: [linesLayer(lines)],
      };
    }),
  );
  return panelFigure(panels, columns.length, linesLegend(named.map(([name]) => name)));
}

function checkProfiles(given: Profiles | Record<string, Profiles>): [string, Profiles][] {
  if (!Array.isArray(given)) record('profiles', given);
  const named: [string, Profiles][] = Array.isArray(given) ? [['', given]] : Object.entries(given);
  if (named.length === 0) throw invalid('profiles', 'at least one result of wave.profiles()', given);
  const isProfile = (profile: BoundaryProfile | undefined): boolean =>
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
