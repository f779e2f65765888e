import type { Script, Step } from '../../runtime/migrate/read/script.js';
import { statementsIn } from '../../runtime/migrate/read/split.js';

/** Extensions of the platform that add no type for a column, so that doing without them changes no table. */
const ABSENT_EXTENSIONS = [
  ...[
    'pg_net',
    'pg_cron',
    'pg_graphql',
    'pgsodium',
    'supabase_vault',
    'pgjwt',
    'pgmq',
    'http',
    'pg_jsonschema',
    'pg_hashids',
  ],
  ...[
    'pgtap',
    'pgaudit',
    'hypopg',
    'index_advisor',
    'plpgsql_check',
    'pg_tle',
    'pg_repack',
    'pg_stat_monitor',
    'wrappers',
  ],
];
const EXTENSION_STATEMENT = new RegExp(
  String.raw`\b(?:create|alter|drop|comment\s+on)\s+extension\s+(?:if\s+(?:not\s+)?exists\s+)?"?(?:${ABSENT_EXTENSIONS.join('|')})\b(?:[^;'$]|(?<=\b(?:version|is)\s+)'[^']*')*`,
  'gi',
);

const stub = (signature: string, type: string, value = 'null'): string =>
  `create function ${signature} returns ${type} language sql immutable as $$ select ${value}::${type} $$;`;
const claim = (name: string, key: string, type: string): string =>
  `create function auth.${name}() returns ${type} language sql stable as $$ select (auth.jwt() ->> '${key}')::${type} $$;`;
const times = (...names: string[]): string => names.map((name) => `${name}_at timestamptz`).join(', ');
const request = `params jsonb default '{}', headers jsonb default '{}', timeout_milliseconds integer default 5000`;

const SCHEMAS = [
  'auth',
  'storage',
  'extensions',
  'realtime',
  'graphql',
  'graphql_public',
  'vault',
  'pgsodium',
  'net',
  'cron',
  'pgmq',
  'supabase_functions',
];
const ROLES = [
  'anon',
  'authenticated',
  'service_role',
  'authenticator',
  'dashboard_user',
  'supabase_admin',
  'supabase_auth_admin',
  'supabase_storage_admin',
  'supabase_functions_admin',
];

/** What a new project has, as far as migrations refer to it. Most of the functions only have the right signature. */
const PLATFORM = `
${ROLES.map((role) => `create role ${role};`).join('\n')}
${SCHEMAS.map((schema) => `create schema ${schema};`).join('\n')}
create extension pgcrypto schema extensions;
create extension "uuid-ossp" schema extensions;
create publication supabase_realtime;
set search_path = "$user", public, extensions;

create type auth.aal_level as enum ('aal1', 'aal2', 'aal3');
create type auth.factor_type as enum ('totp', 'webauthn', 'phone');
create type auth.factor_status as enum ('unverified', 'verified');
create table auth.users (
  instance_id uuid, id uuid primary key, aud varchar(255), role varchar(255), email varchar(255),
  encrypted_password varchar(255), ${times('email_confirmed', 'invited')}, confirmation_token varchar(255),
  ${times('confirmation_sent')}, recovery_token varchar(255), ${times('recovery_sent')}, email_change_token_new varchar(255),
  email_change varchar(255), ${times('email_change_sent', 'last_sign_in')}, raw_app_meta_data jsonb, raw_user_meta_data jsonb,
  is_super_admin boolean, ${times('created', 'updated')}, phone text unique, ${times('phone_confirmed')},
  phone_change text default '', phone_change_token varchar(255) default '', ${times('phone_change_sent')},
  confirmed_at timestamptz generated always as (least(email_confirmed_at, phone_confirmed_at)) stored,
  email_change_token_current varchar(255) default '', email_change_confirm_status smallint default 0, banned_until timestamptz,
  reauthentication_token varchar(255) default '', ${times('reauthentication_sent')}, is_sso_user boolean not null default false,
  ${times('deleted')}, is_anonymous boolean not null default false);
create table auth.identities (
  provider_id text not null, user_id uuid not null references auth.users on delete cascade, identity_data jsonb not null,
  provider text not null, ${times('last_sign_in', 'created', 'updated')},
  email text generated always as (lower(identity_data ->> 'email')) stored, id uuid primary key default gen_random_uuid(),
  unique (provider_id, provider));
create table auth.sessions (
  id uuid primary key, user_id uuid not null references auth.users on delete cascade, ${times('created', 'updated')},
  factor_id uuid, aal auth.aal_level, not_after timestamptz, refreshed_at timestamp, user_agent text, ip inet, tag text);
create table auth.refresh_tokens (
  instance_id uuid, id bigserial primary key, token varchar(255) unique, user_id varchar(255), revoked boolean,
  ${times('created', 'updated')}, parent varchar(255), session_id uuid references auth.sessions on delete cascade);
create table auth.mfa_factors (
  id uuid primary key, user_id uuid not null references auth.users on delete cascade, friendly_name text,
  factor_type auth.factor_type not null, status auth.factor_status not null, created_at timestamptz not null,
  updated_at timestamptz not null, secret text, phone text, ${times('last_challenged')});
create table auth.audit_log_entries (
  instance_id uuid, id uuid primary key, payload json, ${times('created')}, ip_address varchar(64) not null default '');
create function auth.jwt() returns jsonb language sql stable as $$ select nullif(current_setting('request.jwt.claims', true), '')::jsonb $$;
${claim('uid', 'sub', 'uuid')} ${claim('role', 'role', 'text')} ${claim('email', 'email', 'text')}

create table storage.buckets (
  id text primary key, name text not null unique, owner uuid, created_at timestamptz default now(),
  updated_at timestamptz default now(), public boolean default false, avif_autodetection boolean default false,
  file_size_limit bigint, allowed_mime_types text[], owner_id text);
create table storage.objects (
  id uuid primary key default gen_random_uuid(), bucket_id text references storage.buckets, name text, owner uuid,
  created_at timestamptz default now(), updated_at timestamptz default now(), last_accessed_at timestamptz default now(),
  metadata jsonb, path_tokens text[] generated always as (string_to_array(name, '/')) stored, version text, owner_id text,
  user_metadata jsonb, unique (bucket_id, name));
${stub('storage.foldername(name text)', 'text[]')} ${stub('storage.filename(name text)', 'text')}
${stub('storage.extension(name text)', 'text')}

create table realtime.messages (
  topic text not null, extension text not null, payload jsonb, event text, private boolean default false,
  updated_at timestamp not null default now(), inserted_at timestamp not null default now(), id uuid not null default gen_random_uuid());
${stub('realtime.topic()', 'text')}
${stub('realtime.send(payload jsonb, event text, topic text, private boolean default true)', 'void')}
create function supabase_functions.http_request() returns trigger language plpgsql as $$ begin return new; end $$;

create table vault.secrets (
  id uuid primary key default gen_random_uuid(), name text unique, description text not null default '', secret text not null,
  key_id uuid, nonce bytea, created_at timestamptz not null default now(), updated_at timestamptz not null default now());
create view vault.decrypted_secrets as select *, secret as decrypted_secret from vault.secrets;
${stub("vault.create_secret(new_secret text, new_name text default null, new_description text default '', new_key_id uuid default null)", 'uuid', 'gen_random_uuid()')}
${stub('vault.update_secret(secret_id uuid, new_secret text default null, new_name text default null, new_description text default null, new_key_id uuid default null)', 'void')}
create table pgsodium.key (id uuid primary key default gen_random_uuid(), name text unique);

create table net._http_response (
  id bigint, status_code integer, content_type text, headers jsonb, content text, timed_out boolean, error_msg text,
  created timestamptz not null default now());
${stub(`net.http_get(url text, ${request})`, 'bigint', '1')} ${stub(`net.http_delete(url text, ${request})`, 'bigint', '1')}
${stub(`net.http_post(url text, body jsonb default '{}', ${request})`, 'bigint', '1')}

create table cron.job (
  jobid bigserial primary key, schedule text not null, command text not null, nodename text, nodeport integer, database text,
  username text, active boolean not null default true, jobname text);
create table cron.job_run_details (
  jobid bigint, runid bigserial primary key, job_pid integer, database text, username text, command text, status text,
  return_message text, start_time timestamptz, end_time timestamptz);
${stub('cron.schedule(schedule text, command text)', 'bigint', '1')}
${stub('cron.schedule(job_name text, schedule text, command text)', 'bigint', '1')}
${stub('cron.unschedule(job_name text)', 'boolean', 'true')} ${stub('cron.unschedule(job_id bigint)', 'boolean', 'true')}
${stub('cron.alter_job(job_id bigint, schedule text default null, command text default null, database text default null, username text default null, active boolean default null)', 'void')}

create table pgmq.meta (queue_name varchar unique not null, is_partitioned boolean, is_unlogged boolean, created_at timestamptz);
create type pgmq.message_record as (msg_id bigint, read_ct integer, enqueued_at timestamptz, vt timestamptz, message jsonb);
create function pgmq.list_queues() returns setof pgmq.meta language sql as $$ table pgmq.meta $$;
${stub('pgmq.create(queue_name text)', 'void')} ${stub('pgmq.drop_queue(queue_name text)', 'boolean', 'true')}
${stub('pgmq.send(queue_name text, msg jsonb, delay integer default 0)', 'bigint', '1')}
${stub('pgmq.read(queue_name text, vt integer, qty integer)', 'pgmq.message_record')}
${stub('pgmq.delete(queue_name text, msg_id bigint)', 'boolean', 'true')}
${stub('pgmq.archive(queue_name text, msg_id bigint)', 'boolean', 'true')}

create type extensions.http_header as (field varchar, value varchar);
create type extensions.http_request as (method text, uri varchar, headers extensions.http_header[], content_type varchar, content varchar);
create type extensions.http_response as (status integer, content_type varchar, headers extensions.http_header[], content varchar);
${stub('extensions.http(request extensions.http_request)', 'extensions.http_response')}
${stub('extensions.http_header(field varchar, value varchar)', 'extensions.http_header')}
${stub('extensions.http_get(uri varchar)', 'extensions.http_response')}
${stub('extensions.http_post(uri varchar, content varchar, content_type varchar)', 'extensions.http_response')}
${stub("extensions.sign(payload json, secret text, algorithm text default 'HS256')", 'text')}
${stub('extensions.json_matches_schema(schema json, instance json)', 'boolean', 'true')}
${stub('extensions.jsonb_matches_schema(schema json, instance jsonb)', 'boolean', 'true')}
${stub("extensions.id_encode(bigint, text default '', integer default 0)", 'text', "''")}
`;

const file = 'the stand-ins for Supabase';

export const supabasePrelude: Script = {
  file,
  steps: Array.from(statementsIn(PLATFORM, 'postgres'), (statement) => ({ ...statement, file })),
  noTransaction: false,
  isDump: false,
  checksum: '',
  doubts: [],
};

/** Puts a statement that does nothing, in SQL and in a DO block alike, wherever one of the absent extensions is named. */
export function withoutAbsentExtensions<Given extends Script>(script: Given): Given {
  const without = (step: Step): Step => ({
    ...step,
    text: step.text.replace(EXTENSION_STATEMENT, 'reset application_name'),
  });
  return { ...script, steps: script.steps.map(without) };
}
