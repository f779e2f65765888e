import pg from 'pg';
import { abortable } from '../../session/driver.js';

/** What a client knows of its server process. */
export interface BackendKey {
  readonly processID: number;
  readonly secretKey: number;
}

interface Canceller extends pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
}

/** Sends a cancel request on a socket of its own. The server hangs up once it has signalled the process. */
export function sendCancel(client: pg.Client, stream: pg.ClientConfig['stream'], signal: AbortSignal): Promise<void> {
  const { host, port, ssl, sslNegotiation, processID, secretKey } = client as pg.Client &
    BackendKey & { sslNegotiation?: string };
  const socket = new pg.Connection({ ssl, sslNegotiation, stream } as pg.ConnectionConfig) as Canceller;
  const drop = (): unknown => socket.stream.destroy(new Error('The cancel request was not answered.'));
  return abortable(
    signal,
    drop,
    () =>
      new Promise((resolve, reject) => {
        let sent = false;
        const send = (): void => {
          sent = true;
          socket.cancel(processID, secretKey);
        };
        socket.on('connect', () => (ssl ? sslNegotiation === 'direct' || socket.requestSsl() : send()));
        socket.on('sslconnect', send);
        socket.on('error', (error: NodeJS.ErrnoException) =>
          sent && error.code === 'ECONNRESET' ? resolve() : reject(error),
        );
        socket.on('end', () => resolve());
        if (host.startsWith('/')) socket.connect(`${host}/.s.PGSQL.${port}`);
        else socket.connect(port, host);
      }),
  );
}
