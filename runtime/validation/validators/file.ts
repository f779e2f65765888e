import { isBlankUpload, isUpload, type Upload } from '../attribute.js';
import { demand, missingLibrary } from '../errors.js';
import type { FileOptions } from '../options.js';
import { listOf, type Given, type Problem, type Validator } from '../rule.js';

/** Extensions that share their content's signature with another. */
const sameContentAs: Record<string, readonly string[]> = {
  jpg: ['jpeg', 'jpe', 'jfif'],
  png: ['apng'],
  apng: ['png'],
  tif: ['tiff'],
  heic: ['heif'],
  mpg: ['mpeg'],
  mid: ['midi'],
  gz: ['tgz'],
  'tar.gz': ['gz', 'tgz'],
  cfb: ['doc', 'xls', 'ppt', 'msi', 'msg'],
  exe: ['dll'],
  sqlite: ['db', 'sqlite3'],
  xml: ['xsd', 'xsl', 'rss', 'atom', 'gpx', 'kml'],
  html: ['htm'],
};

/** Plain text has no signature, so there the extension tells the kinds apart. */
const textTypes: Record<string, string> = {
  txt: 'text/plain',
  csv: 'text/csv',
  tsv: 'text/tab-separated-values',
  md: 'text/markdown',
  json: 'application/json',
  xml: 'application/xml',
};

interface Content {
  readonly mimeTypes: readonly string[];
  fits(extension: string): boolean;
}

const signed = (ext: string, mime: string): Content => ({
  mimeTypes: [mime],
  fits: (extension) => [ext, ...(sameContentAs[ext] ?? [])].includes(extension),
});

const lastExtension = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

async function readContent(file: Upload): Promise<Content> {
  const { fileTypeFromBlob, supportedExtensions } = await import('file-type/core').catch((cause: unknown) => {
    throw missingLibrary("Reading a file's type from its content", 'file-type', cause);
  });
  // A damaged container makes the reader throw, and is then content of no known type.
  const found = await fileTypeFromBlob(file as unknown as Blob).catch(() => undefined);
  if (found && found.ext !== 'xml') return signed(found.ext, found.mime);
  const head = new Uint8Array(await file.slice(0, 4096).arrayBuffer());
  const isText = head.every((byte) => byte >= 32 || (byte >= 9 && byte <= 13) || byte === 27);
  const root = /^\s*(?:<[?!][^>]*>\s*)*<(svg|html|head|body|script)[\s>]/i.exec(new TextDecoder().decode(head))?.[1];
  if (root) return root.toLowerCase() === 'svg' ? signed('svg', 'image/svg+xml') : signed('html', 'text/html');
  if (found) return signed(found.ext, found.mime);
  const withSignature = [...supportedExtensions, ...Object.values(sameContentAs).flat(), 'svg'];
  const extension = lastExtension(file.name.toLowerCase());
  const named = Object.hasOwn(textTypes, extension);
  return {
    mimeTypes: isText ? ['text/plain', ...(named ? [textTypes[extension]!] : [])] : ['application/octet-stream'],
    fits: (claimed) => (Object.hasOwn(textTypes, claimed) ? isText : !withSignature.includes(claimed)),
  };
}

function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  return `${Number((bytes / 1024 ** power).toFixed(2))} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

const words = (option: string | readonly string[] | undefined): string[] =>
  listOf(option).flatMap((text) => text.toLowerCase().match(/[^\s,.][^\s,]*/g) ?? []);

/** A `*` in a mask stands for any text. */
const maskPattern = (mask: string): RegExp => new RegExp(`^${mask.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`);

export const file = (given: Given<FileOptions>): Validator => filesValidator('file', given);

/** `checkFurther` is asked about each file that passes all else. */
export function filesValidator(
  rule: string,
  given: Given<FileOptions>,
  checkFurther?: (upload: Upload) => Promise<Problem | undefined>,
): Validator {
  const { minSize = 0, maxSize = Infinity, minFiles = 0, maxFiles = 1, checkExtensionByMimeType = true } = given;
  demand(minSize >= 0 && maxSize >= minSize, rule, 'sizes in bytes, with minSize not above maxSize');
  demand(minFiles >= 0 && (maxFiles === 0 || maxFiles >= minFiles), rule, 'a maxFiles of at least minFiles, or 0');
  const extensions = words(given.extensions).map((word) => word.replace(/^\*\./, ''));
  const mimeTypes = words(given.mimeTypes);
  const masks = mimeTypes.map(maskPattern);
  // Either would refuse every file.
  demand(!extensions[0] || extensions.some((word) => !/[*/]/.test(word)), rule, "extensions such as 'png, jpg'");
  demand(!mimeTypes[0] || mimeTypes.some((word) => /[*/]/.test(word)), rule, "mimeTypes such as 'image/png, text/*'");
  const fail = (key: Problem['key'], own: Problem['message'], params = {}): Problem => ({
    key,
    message: own ?? given.message,
    params,
  });

  async function checkOne(upload: Upload): Promise<Problem | undefined> {
    const file = upload.name;
    const size = (limit: number): object => ({ file, limit, formattedLimit: formatSize(limit) });
    if (upload.size > maxSize) return fail('fileTooBig', given.tooBig, size(maxSize));
    if (upload.size < minSize) return fail('fileTooSmall', given.tooSmall, size(minSize));
    const wrongExtension = fail('wrongExtension', given.wrongExtension, { file, extensions });
    const extension = extensions.find((candidate) => file.toLowerCase().endsWith(`.${candidate}`));
    if (extensions.length > 0 && !extension) return wrongExtension;
    const mustFit = checkExtensionByMimeType && extension;
    if (!mustFit && mimeTypes.length === 0) return undefined;
    const content = await readContent(upload);
    if (mustFit && !content.fits(lastExtension(mustFit))) return wrongExtension;
    const allowed = (type: string): boolean => masks.some((mask) => mask.test(type.split(';')[0]!.toLowerCase()));
    if (masks.length === 0 || content.mimeTypes.some(allowed)) return undefined;
    return fail('wrongMimeType', given.wrongMimeType, { file, mimeTypes });
  }

  return {
    async check(value) {
      const files = listOf(value ?? []).filter((member) => member !== '' && !isBlankUpload(member));
      if (files.length === 0) return fail('uploadRequired', given.uploadRequired);
      if (!files.every(isUpload)) return fail('file', undefined);
      if (maxFiles > 0 && files.length > maxFiles) return fail('tooMany', given.tooMany, { limit: maxFiles });
      if (files.length < minFiles) return fail('tooFew', given.tooFew, { limit: minFiles });
      const problems: Problem[] = [];
      for (const upload of files) problems.push(...listOf((await checkOne(upload)) ?? (await checkFurther?.(upload))));
      return problems;
    },
  };
}
