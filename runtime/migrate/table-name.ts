/** The table in which the applied migrations are recorded. It is never generated. */
export const HISTORY_TABLE = 'qb_migrations';
