package io.github.redistx.testing;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisException;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.cluster.SlotHash;

import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration.LettuceClientConfigurationBuilder;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.util.function.SingletonSupplier;

/**
 * A real Redis on loopback. Its own processes run the binary named by the system property
 * {@code redis-tx.test.redis-server}, or else the embedded one, and persist nothing
 * unless told to.
 */
public final class RedisServer implements AutoCloseable {

	private static final String READY = "Ready to accept connections";

	/** More than there are sentinels. */
	private static final int MOST_ATTEMPTS = 5;

	private static final Supplier<RedisServer> sharedServer = SingletonSupplier.of(RedisServer::startShared);

	private final int port;

	private final String password;

	/** Null for the shared server, which no test may stop. */
	private final RedisProcess process;

	private final AdminConnection admin;

	private final ConnectionFactories factories = new ConnectionFactories();

	private RedisServer(int port, String password, RedisProcess process) {
		this.port = port;
		this.password = password;
		this.process = process;
		this.admin = new AdminConnection(port, password);
	}

	/**
	 * The one server that all tests in this JVM share, in a container where Docker
	 * answers. Call {@link #flush()} before using it, and leave its settings alone.
	 */
	public static RedisServer shared() {
		return sharedServer.get();
	}

	private static RedisServer startShared() {
		int port = Docker.answers()
				? Docker.run("redis:7.4-alpine", 6379, ".*" + READY + ".*", Map.of(), "redis-server", "--save", "")
				: start().port();
		return new RedisServer(port, "", null);
	}

	/**
	 * Starts a process for the caller alone, for example with
	 * {@code "--appendonly", "yes"}. A password given with {@code --requirepass} is used
	 * by all of this fixture's clients.
	 */
	public static RedisServer start(String... redisArguments) {
		List<String> arguments = List.of(redisArguments);
		RedisProcess process = new RedisProcess(List.of(), arguments);
		process.start(READY);
		int requirepass = arguments.indexOf("--requirepass");
		return new RedisServer(process.port(), (requirepass >= 0) ? arguments.get(requirepass + 1) : "", process);
	}

	/**
	 * Starts a Cluster node with all slots, which clients take for a standalone server.
	 */
	public static RedisServer startEnforcingSlots() {
		RedisServer server = start("--cluster-enabled", "yes");
		server.admin().clusterAddSlots(IntStream.range(0, SlotHash.SLOT_COUNT).toArray());
		Polling.until("the node serves its slots", () -> server.admin().clusterInfo().contains("cluster_state:ok"));
		return server;
	}

	static RedisServer startSentinel(List<String> configuration, String... redisArguments) {
		RedisProcess process = new RedisProcess(configuration,
				Stream.concat(Stream.of("--sentinel"), Stream.of(redisArguments)).toList());
		process.start("+monitor");
		return new RedisServer(process.port(), "", process);
	}

	public String host() {
		return Loopback.HOST;
	}

	public int port() {
		return this.port;
	}

	/**
	 * Host and port, joined by a colon.
	 */
	public String address() {
		return host() + ":" + port();
	}

	/**
	 * Where the process keeps its snapshot and append-only files.
	 */
	public Path directory() {
		return ownProcess().directory();
	}

	public boolean isRunning() {
		return this.process == null || this.process.isAlive();
	}

	/**
	 * Sends SIGKILL and waits until the process is gone.
	 */
	public void kill() {
		ownProcess().kill();
		this.admin.disconnect();
	}

	/**
	 * Kills the process if it is running, starts it on the same port and directory, and
	 * waits until it has loaded its data.
	 */
	public void restart() {
		kill();
		ownProcess().start(READY);
	}

	/**
	 * Like {@link #restart()}, but returns as soon as the port is open. With saved data
	 * and {@code --key-load-delay}, the server then still answers LOADING.
	 */
	public void restartWithoutWaitingForData() {
		kill();
		ownProcess().start("Server initialized");
	}

	/** Whether the server knows a command. Valkey's version does not tell. */
	public boolean has(String command) {
		return ((List<?>) call("COMMAND", "INFO", command)).get(0) != null;
	}

	/** How often a command has run since the statistics were reset, in scripts too. */
	public long callsOf(String command) {
		return Long.parseLong("0" + info("cmdstat_" + command).replaceAll("calls=(\\d+),.*", "$1"));
	}

	public boolean atLeast(int major, int minor) {
		int[] version = Stream.of(info("redis_version").split("\\.", -1)).mapToInt(Integer::parseInt).toArray();
		return Arrays.compare(version, new int[] { major, minor }) >= 0;
	}

	/**
	 * One field of INFO, such as {@code role} or {@code cmdstat_exec}, or an empty string
	 * if the server does not list it.
	 */
	public String info(String field) {
		String prefix = field + ":";
		return report().lines()
			.filter((line) -> line.startsWith(prefix))
			.map((line) -> line.substring(prefix.length()))
			.findFirst()
			.orElse("");
	}

	/**
	 * A sentinel that gives a server a new role also closes its clients' connections.
	 */
	private String report() {
		for (int attempt = 1;; attempt++) {
			try {
				return admin().info("all");
			}
			catch (RedisException ex) {
				if (attempt == MOST_ATTEMPTS) {
					throw ex;
				}
				this.admin.disconnect();
			}
		}
	}

	/**
	 * A connection for set-up and assertions. Ask for it again after a restart.
	 */
	public RedisCommands<String, String> admin() {
		return this.admin.commands();
	}

	/**
	 * Sends any command on the admin connection, one word to an argument.
	 * @return a string, a long, null, or a list of these
	 * @throws RedisCommandExecutionException if Redis answers with an error
	 */
	public Object call(String... command) {
		return this.admin.call(StandardCharsets.UTF_8, command);
	}

	/**
	 * Like {@link #call}, but each character of the arguments and of the reply stands for
	 * one byte (ISO 8859-1).
	 */
	public Object callBinary(String... command) {
		return this.admin.call(StandardCharsets.ISO_8859_1, command);
	}

	/** Makes the admin connection that of another user. */
	void logInAs(String user, String password) {
		this.admin.logInAs(user, password);
	}

	/**
	 * Deletes the keys of every database.
	 */
	public void flush() {
		admin().flushall();
	}

	/**
	 * A new, started factory. It is destroyed with this server, unless the caller does
	 * that sooner.
	 */
	public LettuceConnectionFactory connectionFactory() {
		return connectionFactory((client) -> {
		});
	}

	public LettuceConnectionFactory connectionFactory(Consumer<LettuceClientConfigurationBuilder> customiser) {
		return this.factories.start(configuration(this.port), customiser);
	}

	/**
	 * Makes the ACL user {@code app} anew with these rules, and a factory that logs in as
	 * it.
	 */
	public LettuceConnectionFactory connectionFactoryAs(String password, String... rules) {
		call(Stream.concat(Stream.of("ACL", "SETUSER", "app", "reset", "on", ">" + password), Stream.of(rules))
			.toArray(String[]::new));
		RedisStandaloneConfiguration user = configuration();
		user.setUsername("app");
		user.setPassword(password);
		return this.factories.start(user, LettuceClientConfiguration.builder());
	}

	/**
	 * A factory that reaches this server through the proxy, and is destroyed with the
	 * proxy.
	 */
	public LettuceConnectionFactory connectionFactory(TcpProxy proxy) {
		return connectionFactory(proxy, (client) -> {
		});
	}

	public LettuceConnectionFactory connectionFactory(TcpProxy proxy,
			Consumer<LettuceClientConfigurationBuilder> customiser) {
		return proxy.factories().start(configuration(proxy.port()), customiser);
	}

	/**
	 * A new description of this server, to give another database or user and pass to
	 * {@link ConnectionFactories}.
	 */
	public RedisStandaloneConfiguration configuration() {
		return configuration(this.port);
	}

	private RedisStandaloneConfiguration configuration(int port) {
		RedisStandaloneConfiguration configuration = new RedisStandaloneConfiguration(host(), port);
		configuration.setPassword(this.password);
		return configuration;
	}

	/**
	 * The {@code name=value} pairs that point a Boot application at this server.
	 */
	public String[] properties() {
		return properties(this.port);
	}

	public String[] properties(TcpProxy proxy) {
		return properties(proxy.port());
	}

	private String[] properties(int port) {
		List<String> properties = new ArrayList<>(
				List.of("spring.data.redis.host=" + host(), "spring.data.redis.port=" + port));
		if (!this.password.isEmpty()) {
			properties.add("spring.data.redis.password=" + this.password);
		}
		return properties.toArray(String[]::new);
	}

	/**
	 * Destroys the factories and discards the process with its files. The shared server
	 * itself keeps running.
	 */
	@Override
	public void close() {
		this.factories.close();
		this.admin.disconnect();
		if (this.process != null) {
			this.process.discard();
		}
	}

	@Override
	public String toString() {
		return "Redis at " + address();
	}

	private RedisProcess ownProcess() {
		if (this.process == null) {
			throw new IllegalStateException("Other tests use the shared server. Get your own from RedisServer.start()");
		}
		return this.process;
	}

}
