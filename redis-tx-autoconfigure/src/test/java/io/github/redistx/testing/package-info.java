/**
 * Real servers on loopback, and faults to put in front of them, for the library's tests.
 * May use Lettuce and Spring Data Redis, but never the library itself.
 * <h2>Writing a test</h2>
 * <ul>
 * <li>Put it in the package of the code that it tests. Tests of the public API are in
 * {@code io.github.redistx}.
 * <li>Tag it {@code slow} if it takes more than about two seconds. Tag a few main cases
 * of each package {@code fast}.
 * <li>Assert the outcome.
 * <li>Let it outlast a pause of several seconds. Wait with a latch or {@code
 * Polling.patiently()}, set long time-outs unless they are the subject, and put no upper
 * bound on elapsed time. If it can lose a race, repeat the attempt; do not skip it.
 * <li>Add a SQL case to one of the interfaces that {@code SqlSuite} extends. It then runs
 * on H2, PostgreSQL, MariaDB and MySQL.
 * </ul>
 * A passing test prints nothing, and a failing one prints its log. {@code
 * -Dredis-tx.test.log=debug} sets the library's log level and lets all output through at
 * once. {@code -Dredis-tx.test.seeds} raises the number of seeds of the differential,
 * undo and lock tests.
 * <p>
 * Tests read the tables in {@code commands.md}, {@code configuration.md} and {@code
 * deployment.md}, so those pages change with the code.
 * <h2>Where the servers come from</h2> Tests run in two JVMs, each of which starts and
 * stops servers of its own. The first source that is there is used. CI has no Docker
 * engine, so it compiles the Testcontainers branch but does not run it.
 * <ul>
 * <li>The shared Redis: Docker; the binary named by {@code -Dredis-tx.test.redis-server};
 * the embedded Redis 6.2
 * <li>Any other Redis, Cluster and Sentinel included: the named binary; the embedded one
 * <li>PostgreSQL: Docker; embedded binaries
 * <li>MariaDB: Docker; the {@code mariadbd} named by {@code -Dredis-tx.test.mariadb}
 * <li>MySQL: the {@code mysqld} named by {@code -Dredis-tx.test.mysql}
 * <li>H2: its jar
 * </ul>
 * {@code Prerequisites} leaves out a test whose tag names something that is missing.
 * {@code -Dredis-tx.test.nutcracker} names twemproxy's binary, and {@code
 * -Dredis-tx.test.released-jar} the jar that {@code .ci/build-released} builds.
 * <h2>Fixtures</h2>
 * <ul>
 * <li>{@code RedisServer}, {@code TlsRedisServer}: get a Redis and connection factories
 * for it, kill it and restart it
 * <li>{@code RedisCluster}, {@code RedisSentinel}: migrate a slot step by step, or fail
 * over
 * <li>{@code SecuredRedis}: get any layout behind a password, an ACL user or TLS
 * <li>{@code OtherClients}: get a factory of Jedis or Redisson
 * <li>{@code Twemproxy}: put a sharding proxy in front of servers
 * <li>{@code Databases}: get a new, empty SQL database
 * <li>{@code TcpProxy}: count round trips; cut, stall or delay a chosen request or reply
 * <li>{@code KeyspaceSnapshot}: compare every key's content and expiry with an earlier
 * state, or with another server
 * <li>{@code Stalls}: run a scenario again, five times at most, if it has failed while
 * the JVM or Redis was seen to stall; only for limits that a test cannot raise
 * <li>{@code ChildJvm}: run a main class in a second JVM, and kill it
 * <li>{@code Polling}: wait for a state, for up to a minute
 * </ul>
 */
package io.github.redistx.testing;
