// The options of what a job hands over.
import { declared, incidental, option } from '../../core/schema/annotations';
import { between, flag, number, options, whole } from '../../core/schema/values';

export const PICTURES = declared(
  'PictureOptions',
  "How a job's results are drawn.",
  options({
    at: option(
      options({ z: number, y: number, x: number }),
      "Where the slices of a 3D result cross, in metres of the model's coordinates. Default: the middle.",
    ),
    clip: option(
      between(1, 100),
      'The percentile at which the colours of images, updates and gathers end.',
      99,
    ),
    shot: option(
      whole(0),
      'The shot whose gathers are drawn. Default: the middle one of those that are fitted.',
    ),
  }),
);

export const DELIVERY = options({
  segy: incidental(
    option(flag, 'Also writes each result as SEG-Y, with every column at its place on the map.', false),
  ),
  pictures: incidental(
    option(PICTURES, 'Where a 3D result is sliced, how colours are clipped, and which shot is drawn.'),
  ),
});
