// A report as one HTML file, with its pictures inside it and no script. All text is escaped.

const STYLE = `
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff; max-width: 72rem; margin: auto; padding: 0 1rem 3rem; }
h1, td, li { overflow-wrap: anywhere; }
h2 { border-bottom: 1px solid #d0d7de; margin-top: 2.5rem; }
nav a { margin-right: 1rem; display: inline-block; }
img { max-width: 100%; height: auto; }
pre { white-space: pre-wrap; }
figure { margin: 1.5rem 0; }
figcaption { color: #4b5563; }
table { border-collapse: collapse; margin: 1rem 0; }
th, td { text-align: left; padding: 0.2rem 1.5rem 0.2rem 0; border-bottom: 1px solid #e5e7eb; vertical-align: top; }
.warning { background: #fff4d6; border-left: 4px solid #bf8700; padding: 0.5rem 1rem; }`;

const escape = (text: unknown): string =>
  String(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
export const element = (tag: string, text: unknown, attributes = ''): string =>
  `<${tag}${attributes}>${escape(text)}</${tag}>`;

export function table(head: string[], rows: unknown[][]): string {
  const row = (tag: string, cells: unknown[]): string =>
    `<tr>${cells.map((cell) => element(tag, cell)).join('')}</tr>`;
  return `<table>${head.length ? row('th', head) : ''}${rows.map((cells) => row('td', cells)).join('\n')}</table>`;
}

export function picture(png: Buffer, caption: string): string {
  const [width, height] = [png.readUInt32BE(16), png.readUInt32BE(20)];
  const image = `<img alt="${escape(caption)}" width="${width}" height="${height}" src="data:image/png;base64,${png.toString('base64')}">`;
  return `<figure>${image}${element('figcaption', caption)}</figure>`;
}

/** @param sections By heading, the HTML that the functions above give. */
export function makePage(title: string, sections: Record<string, string[]>): string {
  const names = Object.keys(sections);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
${element('title', title)}
<style>${STYLE}</style>
${element('h1', title)}
<nav>${names.map((name) => element('a', name, ` href="#${name.toLowerCase()}"`)).join('')}</nav>
${names.map((name) => `<section id="${name.toLowerCase()}">${element('h2', name)}\n${sections[name].join('\n')}</section>`).join('\n')}
</html>
`;
}
