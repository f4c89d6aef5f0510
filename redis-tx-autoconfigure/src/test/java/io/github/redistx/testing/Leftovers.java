package io.github.redistx.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import org.springframework.util.FileSystemUtils;

/**
 * Ends the processes and deletes the directories that are still there when the JVM exits.
 */
final class Leftovers {

	private static final Set<ChildProcess> processes = ConcurrentHashMap.newKeySet();

	private static final Set<Path> directories = ConcurrentHashMap.newKeySet();

	static {
		Runtime.getRuntime().addShutdownHook(new Thread(() -> {
			processes.forEach(ChildProcess::kill);
			directories.forEach(Leftovers::delete);
		}, "fixture-leftovers"));
	}

	private Leftovers() {
	}

	static void killAtExit(ChildProcess process) {
		processes.add(process);
	}

	static void forget(ChildProcess process) {
		processes.remove(process);
	}

	static Path newDirectory(String purpose) {
		try {
			Path directory = Files.createTempDirectory("redis-tx-" + purpose);
			directories.add(directory);
			return directory;
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	static void delete(Path directory) {
		FileSystemUtils.deleteRecursively(directory.toFile());
		directories.remove(directory);
	}

}
