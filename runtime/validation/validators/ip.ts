import { quoted } from '../../errors/suggest.js';
import { demand } from '../errors.js';
import type { Messages } from '../messages.js';
import type { IpOptions } from '../options.js';
import { listOf, type Given, type Problem, type Validator } from '../rule.js';

const builtInNetworks: Readonly<Record<string, readonly string[]>> = {
  '*': ['any'],
  any: ['0.0.0.0/0', '::/0'],
  private: ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fd00::/8'],
  multicast: ['224.0.0.0/4', 'ff00::/8'],
  linklocal: ['169.254.0.0/16', 'fe80::/10'],
  localhost: ['127.0.0.0/8', '::1'],
  documentation: ['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/24', '2001:db8::/32'],
  system: ['multicast', 'linklocal', 'localhost', 'documentation'],
};

/** An address or a subnet, taken apart. */
interface Network {
  readonly negated: boolean;
  /** As it was written. */
  readonly address: string;
  /** The address as 32 or 128 zeros and ones, or undefined when it is none. */
  readonly bits: string | undefined;
  readonly prefix: number | undefined;
}

const binary = (parts: readonly number[], width: number): string =>
  parts.map((part) => part.toString(2).padStart(width, '0')).join('');

function bitsOf(address: string): string | undefined {
  if (/^\d{1,3}(\.\d{1,3}){3}$/.test(address)) {
    const parts = address.split('.').map(Number);
    return parts.every((part) => part < 256) ? binary(parts, 8) : undefined;
  }
  // A link-local address may end in the name of its interface.
  const url = `http://[${address.replace(/^(fe80:.*)%[a-z\d]+$/i, '$1')}]`;
  if (!/^http:..\[[\da-f:.]+\]$/i.test(url) || !URL.canParse(url)) return undefined;
  // The platform's parser gives hexadecimal groups alone, with at most one `::`.
  const [head = '', tail = ''] = new URL(url).hostname.split('::').map((half) =>
    binary(
      (half.match(/\w+/g) ?? []).map((group) => parseInt(group, 16)),
      16,
    ),
  );
  return head + tail.padStart(128 - head.length, '0');
}

function networkOf(text: string): Network {
  const [, negation, address = '', prefix] = /^(!?)([^/]*)(?:\/(\d+))?$/.exec(text) ?? [];
  return { negated: !!negation, address, bits: bitsOf(address), prefix: prefix ? Number(prefix) : undefined };
}

/** The ranges in order, with each name replaced by its networks. `within` are the names that led here. */
function rangesOf(texts: readonly string[], named: typeof builtInNetworks, within: readonly string[] = []): Network[] {
  return texts.flatMap((text) => {
    const range = networkOf(text);
    const { address: name, negated, bits, prefix = 0 } = range;
    if (Object.hasOwn(named, name) && !within.includes(name)) {
      const members = rangesOf(named[name]!, named, [...within, name]);
      return members.map((member) => ({ ...member, negated: member.negated !== negated }));
    }
    demand(bits && prefix <= bits.length, 'ip', `ranges that are addresses, subnets or networks, not ${quoted(text)}`);
    return range;
  });
}

/** Whether a range holds the whole of an address or a subnet. */
function holds(range: Network, bits: string, prefix = bits.length): boolean {
  const fixed = range.bits!.slice(0, range.prefix);
  return range.bits!.length === bits.length && prefix >= fixed.length && bits.startsWith(fixed);
}

const expanded = (bits: string): string =>
  bits
    .match(/.{16}/g)!
    .map((group) => parseInt(group, 2).toString(16).padStart(4, '0'))
    .join(':');

export function ip(given: Given<IpOptions>): Validator {
  const { ipv4 = true, ipv6 = true, subnet = false, normalize, negation, expandIPv6, message } = given;
  demand(ipv4 || ipv6, 'ip', 'ipv4 or ipv6 to be allowed');
  const ranges = rangesOf(listOf(given.ranges), { ...builtInNetworks, ...given.networks });
  const fail = (key: keyof IpOptions & keyof Messages): Problem => ({ key, message: given[key] ?? message });
  const formats = [...(ipv4 ? ['ipv4'] : []), ...(ipv6 ? ['ipv6'] : [])];
  return {
    constraints: { type: 'string', formats: subnet === false && !negation ? formats : [] },
    check(value, { assign }) {
      const { negated, address, bits, prefix } = networkOf(typeof value === 'string' ? value : '');
      if (!bits || (negated && !negation)) return { key: 'ip', message };
      const isV6 = bits.length === 128;
      if (subnet !== null && subnet !== (prefix !== undefined)) return fail(subnet ? 'noSubnet' : 'hasSubnet');
      if ((prefix ?? 0) > bits.length) return fail('wrongCidr');
      if (!(isV6 ? ipv6 : ipv4)) return fail(isV6 ? 'ipv6NotAllowed' : 'ipv4NotAllowed');
      if (ranges.length > 0 && ranges.find((range) => holds(range, bits, prefix))?.negated !== false)
        return fail('notInRange');
      const length = prefix ?? (normalize && subnet === null ? bits.length : undefined);
      const text = `${negated ? '!' : ''}${isV6 && expandIPv6 ? expanded(bits) : address}${length === undefined ? '' : `/${length}`}`;
      if (text !== value) assign(text);
      return undefined;
    },
  };
}
