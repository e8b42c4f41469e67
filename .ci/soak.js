// `npm run soak` runs the long versions of the tests in internal/soak. `npm run soak -- STEP [FLAGS]` runs one.
import { restartCommands, startPostgres } from "./postgres.js";
import { run } from "./shell.js";

/** @type {Promise<string> | undefined} */
let server;
const postgres = () => (server ??= startPostgres());

/**
 * @param {string} pkg
 * @param {string} url the PostgreSQL server's, or "" for SQLite
 * @param {string[]} flags
 */
function goTest(pkg, url, flags) {
  const env = { DUEBOOK_TEST_POSTGRES: url };
  return run("go", ["test", `./internal/soak/${pkg}`, "-v", "-vet=off", "-count=1", "-timeout=3h", ...flags], { env });
}

/** @type {Record<string, (flags: string[]) => Promise<unknown>>} */
const steps = {
  async simulation(flags) {
    const stories = ["-run=AnyStory", "-rapid.checks=50"];
    await goTest("simulation", "", [...stories, "-order-days=950000", ...flags]);
    await goTest("simulation", await postgres(), [...stories, "-order-days=50000", ...flags]);
  },
  async crashes(flags) {
    for (const url of ["", await postgres()]) await goTest("processes", url, ["-run=Killed", "-kills=200", ...flags]);
  },
  async nodes(flags) {
    const url = await postgres();
    const restart = `-restart-postgres=${JSON.stringify(restartCommands.get(url))}`;
    await goTest("processes", url, ["-run=Nodes", "-orders=10000", "-default-timeouts", restart, ...flags]);
  },
};

// Leaving through exit lets the PostgreSQL server be stopped.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

const [only, ...flags] = process.argv.slice(2);
const chosen = Object.entries(steps).filter(([name]) => !only || name === only);
if (chosen.length === 0) {
  console.error(`There is no step "${only}". The steps are: ${Object.keys(steps).join(", ")}.`);
  process.exit(2);
}
for (const [name, step] of chosen) {
  console.log(`\n== ${name}`);
  await step(flags);
}
