// `npm test` runs every step. `node .ci/test.js STEP [ARGS]` runs one, and hands ARGS to its tool.
import { startPostgres } from "./postgres.js";
import { capture, run, runPackage } from "./shell.js";
import { chromium, linter, nodeModules, stripeMock } from "./tools.js";

/** @type {Record<string, (args: string[]) => Promise<unknown>>} */
const steps = {
  vet: (args) => run("go", ["vet", ...orAll(args)]),
  lint: async (args) => run(await linter(), ["run", ...args]),
  generated: () => run("go", ["tool", "templ", "generate", "-check"]),
  async types() {
    await nodeModules();
    await runPackage("typescript/bin/tsc", ["-p", "e2e"]);
  },
  sqlite: (args) => goTest(orAll(args), ""),
  postgres: async (args) => goTest(args.length ? args : await databasePackages(), await startPostgres()),
  async e2e(args) {
    await nodeModules();
    await chromium();
    await runPackage("@playwright/test/cli.js", ["test", "-c", "e2e", ...args]);
  },
};

/** @param {string[]} args */
function orAll(args) {
  return args.length ? args : ["./..."];
}

/**
 * @param {string[]} args
 * @param {string} postgres the server's URL, or "" for SQLite
 */
async function goTest(args, postgres) {
  const env = { DUEBOOK_TEST_POSTGRES: postgres, DUEBOOK_TEST_STRIPE_MOCK: await stripeMock() };
  // The SQLite driver is C turned into Go. Instrumenting it makes it many times
  // slower and checks none of our code. Its top package must stay instrumented: the
  // linker may give everyone its copy of sync.Map, whose locking would go unseen.
  const uninstrumented = ["-gcflags=modernc.org/...=-race=false -d=checkptr=0", "-gcflags=modernc.org/sqlite=-d=checkptr=0"];
  await run("go", ["test", "-race", ...uninstrumented, "-vet=off", "-timeout=20m", ...args], { env });
}

/** The packages whose tests reach dbtest, directly or not. No other depends on the engine. */
async function databasePackages() {
  const listing = await capture("go", ["list", "-test", "-f", '{{.ImportPath}} {{join .Deps " "}}', "./..."]);
  return listing
    .split("\n")
    .filter((line) => line.includes("/internal/database/dbtest"))
    .flatMap((line) => /^(\S+)\.test /.exec(line)?.[1] ?? []);
}

// Leaving through exit lets the PostgreSQL server be stopped.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

const [only, ...args] = process.argv.slice(2);
const chosen = Object.entries(steps).filter(([name]) => !only || name === only);
if (chosen.length === 0) {
  console.error(`There is no step "${only}". The steps are: ${Object.keys(steps).join(", ")}.`);
  process.exit(2);
}

const summary = [];
for (const [name, step] of chosen) {
  console.log(`\n== ${name}`);
  const began = Date.now();
  let result = "ok";
  try {
    await step(args);
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    result = "FAILED";
    process.exitCode = 1;
  }
  summary.push(`${result.padEnd(7)}${name.padEnd(10)}${Math.round((Date.now() - began) / 1000)} s`);
}
console.log(`\n${summary.join("\n")}`);
