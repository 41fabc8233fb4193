// The parts of the API's answers that the console reads, as parseExact gives them.

/** An exact decimal, kept as its digits. */
type Credits = string;
type Pairs = Record<string, string>;

interface Page<T> { items: T[]; next_cursor: string | null }
interface Session { signed_in: boolean; method?: string; name?: string; role?: string; apis?: string[] }
interface Status { settled: boolean; watermark: string | null; lag: number; rejects: number; warnings: string[] }

/** What a page is given. `signal` ends when the reader moves on, and `gone` when the page has left the screen. */
interface Visit { id: string; params: URLSearchParams; session: Session; signal: AbortSignal; gone: AbortSignal }
type View = (visit: Visit) => Promise<import("../static/lib/dom.js").Child[]>;

interface Call {
  time: string; api: string; request_id: string; status: number | null; failed: boolean; duration_ms: number; credits: Credits;
  event_id?: string; customer?: string; client?: string; trace_id?: string; method?: string; route?: string;
  code?: string | null; class?: string | null; advice?: string | null; message?: string | null; retry_after_ms?: number | null;
  operation_id?: string; idempotency_key?: string; fingerprint?: string; replayed?: boolean; reason?: string;
  headers?: Pairs; attributes?: Pairs; body?: string | boolean | null; warnings?: string[];
}
interface Attempt {
  request_id: string; time: string; status: number | null; code: string | null; failed: boolean; duration_ms: number;
  retry_after_ms: number | null; wait_ms: number | null; violation: string | null; fix: boolean; current: boolean;
}
interface Balance { debited: Credits; refunded: Credits; owed: Credits; outstanding: Credits }
interface LedgerEvent { kind: string; time: string; credits: Credits; reason?: string; attributes?: Pairs }
interface Finding extends Balance {
  kind: string; api: string; request_id: string; customer: string; code: string; time: string; original_request_id?: string; warning?: string;
}
interface Match extends Call {
  expired: boolean; observer: boolean; explanation: string; reply: string; link: { field: string; inferred: boolean };
  attempts: Attempt[]; attempts_truncated: boolean; findings: Finding[]; ledger: Balance & { events: LedgerEvent[]; truncated: boolean };
}
interface Lookup { request_id: string; matches: Match[]; truncated: boolean; unmatched: LedgerEvent[]; findings: Finding[]; explanation: string }

/** Those of all three trends. An answer has only its own. */
interface Measures extends Balance {
  requests: number; errors: number; error_ratio: number | null; errors_per_s: number; refunds: number;
  retries: number; retry_ratio: number; recovered: number; wait_avg_ms: number; violations: Record<string, number>;
}
interface Series { key: string; total: Measures; points: (Measures & { time: string })[] }
interface Trend extends Omit<Series, "key"> { from: string; to: string; step_s: number; by: string; series: Series[] }

interface Code {
  api: string; code: string; meaning: string; action: string; advice: string; first_seen: string; last_seen: string; count: number;
  statuses: { status: number | null }[]; catalogue_statuses: number[]; wrong_status: number; missing_delay: number; problems: string[];
}
interface Reject { time: string; reason: string; message: string; source: string; api: string; request_id: string; record?: string }

interface Share { key: string; value: number }
interface Alert {
  fingerprint: string; rule: string; kind: string; severity: string; state: string; labels: Pairs; summary: string; since: string;
  fired_at?: string; resolved_at?: string; note?: string; top_codes?: Share[]; top_routes?: Share[]; top_customers?: Share[];
  customers?: number; request_ids?: string[]; runbook?: string; silenced_by?: string[];
}
interface Rule { name: string; kind: string; severity: string; condition: string; default: boolean; by?: string[]; evaluated_at?: string; error?: string }
interface Rules { items: Rule[]; interval: string; receivers: { name: string; type: string; error?: string }[] }
interface Silence { id: string; matchers: Pairs; reason: string; starts_at: string; ends_at: string; created_by: string; state: string }
