// `npm run bench [-- FLAGS]` prints the benchmark's table for SQLite and for PostgreSQL.
import { mkdtempSync, rmSync } from "node:fs";
import os from "node:os";
import path from "node:path";
import { startPostgres } from "./postgres.js";
import { exe, run } from "./shell.js";

const bin = mkdtempSync(path.join(os.tmpdir(), "duebook-bench-bin-"));
process.on("exit", () => rmSync(bin, { recursive: true, force: true }));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

await run("go", ["build", "-o", bin, "./cmd/duebook", "./internal/bench"]);
const bench = path.join(bin, `bench${exe}`);
const flags = ["-binary", path.join(bin, `duebook${exe}`), ...process.argv.slice(2)];
await run(bench, flags);
await run(bench, ["-postgres", await startPostgres({ durable: true }), ...flags]);
