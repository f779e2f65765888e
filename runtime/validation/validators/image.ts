import type { Upload } from '../attribute.js';
import { demand, missingLibrary } from '../errors.js';
import type { Messages } from '../messages.js';
import type { ImageOptions } from '../options.js';
import type { Given, Problem, Validator } from '../rule.js';
import { filesValidator } from './file.js';

/** The size in pixels that an image's header states, or undefined for any other file. */
async function dimensionsOf(upload: Upload): Promise<{ width: number; height: number } | undefined> {
  const { imageDimensionsFromData } = await import('image-dimensions').catch((cause: unknown) => {
    throw missingLibrary('The image rule', 'image-dimensions', cause);
  });
  const bytes = new Uint8Array(await upload.slice().arrayBuffer());
  try {
    return imageDimensionsFromData(bytes);
  } catch {
    // A header that is cut short makes the reader throw.
    return undefined;
  }
}

export function image(given: Given<ImageOptions>): Validator {
  const { minWidth = 0, maxWidth = Infinity, minHeight = 0, maxHeight = Infinity } = given;
  demand(minWidth <= maxWidth && minHeight <= maxHeight, 'image', 'sizes in pixels, with no min above its max');
  return filesValidator('image', given, async (upload) => {
    const fail = (key: keyof ImageOptions & keyof Messages, limit?: number): Problem => ({
      key,
      message: given[key] ?? given.message,
      params: { file: upload.name, limit },
    });
    const { width = 0, height = 0 } = (await dimensionsOf(upload)) ?? {};
    if (width === 0 || height === 0) return fail('notImage');
    if (width < minWidth) return fail('underWidth', minWidth);
    if (height < minHeight) return fail('underHeight', minHeight);
    if (width > maxWidth) return fail('overWidth', maxWidth);
    return height > maxHeight ? fail('overHeight', maxHeight) : undefined;
  });
}
