import { createCanvas, loadImage } from '@napi-rs/canvas';

/** Decodes a figure, and gives a function that finds the middle of a colour's pixels, and their number. */
export async function colorFinder({ png, width, height }) {
  const context = createCanvas(width, height).getContext('2d');
  context.drawImage(await loadImage(png), 0, 0);
  const { data } = context.getImageData(0, 0, width, height);
  return ([red, green, blue]) => {
    let [count, x, y] = [0, 0, 0];
    for (let at = 0; at < width * height; at++) {
      if (data[4 * at] !== red || data[4 * at + 1] !== green || data[4 * at + 2] !== blue) continue;
      [count, x, y] = [count + 1, x + (at % width), y + at / width];
    }
    return { count, x: x / count, y: y / count };
  };
}

/** The text of a figure, with the place of each piece. */
export function textsOf(draw) {
  const texts = [];
  const spy = jest.spyOn(Object.getPrototypeOf(createCanvas(1, 1).getContext('2d')), 'fillText');
  spy.mockImplementation(function (text) {
    texts.push({ text, x: this.getTransform().e, y: this.getTransform().f });
  });
  draw();
  spy.mockRestore();
  return texts;
}
