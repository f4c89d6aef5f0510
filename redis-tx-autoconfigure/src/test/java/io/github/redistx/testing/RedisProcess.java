package io.github.redistx.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

import redis.embedded.core.ExecutableProvider;

import org.springframework.util.function.SingletonSupplier;

/**
 * A {@code redis-server} process that can be started again with the same port, directory
 * and arguments.
 */
final class RedisProcess {

	private static final Supplier<String> binary = SingletonSupplier.of(RedisProcess::findBinary);

	private final int port = Loopback.freePort();

	private final Path directory = Leftovers.newDirectory("redis");

	private final List<String> command = new ArrayList<>();

	private volatile ChildProcess process;

	/**
	 * Writes a configuration file, which Sentinel needs to record its state. The
	 * arguments override it.
	 */
	RedisProcess(List<String> configuration, List<String> arguments) {
		List<String> lines = new ArrayList<>(List.of("bind " + Loopback.HOST, "port " + this.port, "save \"\"",
				"repl-diskless-sync-delay 0", "repl-ping-replica-period 1"));
		lines.addAll(configuration);
		try {
			Path file = Files.write(this.directory.resolve("redis.conf"), lines);
			this.command.addAll(List.of(binary(), file.toString()));
			this.command.addAll(arguments);
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	static String binary() {
		return binary.get();
	}

	private static String findBinary() {
		String named = System.getProperty("redis-tx.test.redis-server", "");
		try {
			return named.isBlank() ? ExecutableProvider.newJarResourceProvider().get().getAbsolutePath() : named;
		}
		catch (IOException ex) {
			throw new UncheckedIOException(
					"Cannot extract the embedded Redis. Name a binary with -Dredis-tx.test.redis-server", ex);
		}
	}

	/**
	 * Starts the process and waits for its own log to say that it is up. An answer on the
	 * port could come from another server that took it first.
	 */
	void start(String readyLine) {
		this.process = ChildProcess.start(new ProcessBuilder(this.command).directory(this.directory.toFile()));
		try {
			this.process.awaitLine(readyLine);
		}
		catch (RuntimeException ex) {
			kill();
			throw ex;
		}
	}

	int port() {
		return this.port;
	}

	Path directory() {
		return this.directory;
	}

	boolean isAlive() {
		return this.process.isAlive();
	}

	void kill() {
		this.process.kill();
	}

	void discard() {
		kill();
		Leftovers.delete(this.directory);
	}

}
