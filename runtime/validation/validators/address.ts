import { demand, InvalidModelError } from '../errors.js';
import type { EmailOptions, MailResolver, UrlOptions } from '../options.js';
import type { Given, Problem, Validator } from '../rule.js';

const isAscii = (text: string): boolean => /^[ -~]*$/.test(text);

/** The ASCII form of a host name that has at least one dot, or nothing if it is not one. */
function dottedHost(host: string, enableIDN: boolean | undefined, label: RegExp): string | undefined {
  let ascii = host;
  if (!isAscii(host)) {
    if (!enableIDN || /[\s/\\?#@:%]/.test(host) || !URL.canParse(`http://${host}`)) return undefined;
    ascii = new URL(`http://${host}`).hostname;
  }
  const labels = ascii.split('.');
  return labels.length > 1 && labels.every((part) => label.test(part)) ? ascii : undefined;
}

/** Node's resolver. It is fetched at run time, because an import of `node:dns` would break a browser's bundle. */
function platformResolver(): MailResolver {
  const dns = (globalThis.process as Partial<NodeJS.Process> | undefined)?.getBuiltinModule?.('node:dns');
  if (dns) return dns.promises;
  throw new InvalidModelError('checkDNS: true needs Node 20.16 or later. Elsewhere, give checkDNS a resolver.');
}

/** Whether a domain takes mail. A failure of the resolver says nothing about the domain, so it is thrown. */
async function takesMail(resolver: MailResolver, domain: string): Promise<boolean> {
  const none = (error: { code?: string }): [] => {
    if (error.code === 'ENOTFOUND' || error.code === 'ENODATA') return [];
    throw error as Error;
  };
  const exchanges = await resolver.resolveMx(domain).catch(none);
  // An MX record with no name declares that the domain takes no mail.
  if (exchanges.length > 0) return exchanges.some(({ exchange }) => exchange !== '' && exchange !== '.');
  return (await resolver.resolve4(domain).catch(none)).length > 0;
}

export function email({ allowName, checkDNS, enableIDN, message }: Given<EmailOptions>): Validator {
  const problem: Problem = { key: 'email', message };
  const atom = enableIDN ? /^[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+$/u : /^[\w!#$%&'*+/=?^`{|}~-]+$/;
  return {
    constraints: { type: 'string', ...(!allowName && !enableIDN && { formats: ['email'] }) },
    check(value, { client }) {
      if (typeof value !== 'string') return problem;
      const named = allowName ? /^(?:"[^"\p{Cc}]*" *|[^"<>@\p{Cc}]*)<([^<>]*)>$/u.exec(value)?.[1] : undefined;
      const [local = '', host = '', ...more] = (named ?? value).split('@');
      const domain = dottedHost(host, enableIDN, /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i);
      const localBytes = new TextEncoder().encode(local).length;
      if (!domain || more.length > 0 || localBytes > 64 || localBytes + 1 + domain.length > 254) return problem;
      if (!local.split('.').every((part) => atom.test(part))) return problem;
      if (!checkDNS || client) return undefined;
      return takesMail(checkDNS === true ? platformResolver() : checkDNS, domain).then((ok) =>
        ok ? undefined : problem,
      );
    },
  };
}

export function url({
  validSchemes = ['http', 'https'],
  defaultScheme,
  enableIDN,
  message,
}: Given<UrlOptions>): Validator {
  demand(Array.isArray(validSchemes) && validSchemes.length > 0, 'url', 'validSchemes to be a list of schemes');
  const schemes = validSchemes.map((scheme: string) => scheme.toLowerCase());
  const problem: Problem = { key: 'url', message };
  const start = new RegExp(`^(${schemes.map((scheme) => scheme.replace(/[+.]/g, '\\$&')).join('|')})://`);
  return {
    constraints: { type: 'string', ...(!defaultScheme && { pattern: start, ...(!enableIDN && { formats: ['uri'] }) }) },
    check(value, { assign }) {
      if (typeof value !== 'string') return problem;
      const text = defaultScheme && !value.includes('://') ? `${defaultScheme}://${value}` : value;
      // The platform's parser repairs spaces, backslashes and missing slashes, so those are refused before it sees them.
      if (text.length >= 2000 || /[\s\\\p{Cc}]/u.test(text)) return problem;
      const [, scheme = '', host = ''] = /^([^:]+):\/\/([^/?#:]+)(?::\d{1,5})?(?:[/?#]|$)/.exec(text) ?? [];
      const known = schemes.includes(scheme.toLowerCase());
      if (!known || !dottedHost(host, enableIDN, /^[a-z\d][\w-]{0,62}$/i) || !URL.canParse(text)) return problem;
      if (text !== value) assign(text);
      return undefined;
    },
  };
}
