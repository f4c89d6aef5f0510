package io.github.redistx.testing;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * An operating system process whose output is collected, and which does not outlive the
 * JVM.
 */
final class ChildProcess {

	private final String name;

	private final Process process;

	private final List<String> lines = new ArrayList<>();

	private int nextLine;

	private boolean outputEnded;

	private ChildProcess(String name, Process process) {
		this.name = name;
		this.process = process;
	}

	static ChildProcess start(List<String> command) {
		return start(new ProcessBuilder(command));
	}

	static ChildProcess start(ProcessBuilder builder) {
		String name = builder.command().get(0);
		try {
			ChildProcess child = new ChildProcess(name, builder.redirectErrorStream(true).start());
			Leftovers.killAtExit(child);
			Thread reader = new Thread(child::collectOutput, "output-of-" + child.process.pid());
			reader.setDaemon(true);
			reader.start();
			return child;
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Cannot run " + name, ex);
		}
	}

	/**
	 * Waits for the next line that contains the text. No line is looked at twice.
	 */
	synchronized String awaitLine(String text) {
		long deadline = System.nanoTime() + Polling.PATIENCE.toNanos();
		while (true) {
			while (this.nextLine < this.lines.size()) {
				String line = this.lines.get(this.nextLine++);
				if (line.contains(text)) {
					return line;
				}
			}
			if (this.outputEnded) {
				throw failure("ended without printing '" + text + "'");
			}
			awaitOutput(deadline, "did not print '" + text + "'");
		}
	}

	/**
	 * Waits until the process has ended and all its output is collected.
	 */
	synchronized int awaitExit() {
		long deadline = System.nanoTime() + Polling.PATIENCE.toNanos();
		while (!this.outputEnded) {
			awaitOutput(deadline, "did not end");
		}
		return this.process.onExit().join().exitValue();
	}

	void send(String line) {
		try {
			OutputStream input = this.process.getOutputStream();
			input.write((line + "\n").getBytes(StandardCharsets.UTF_8));
			input.flush();
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Cannot write to " + this.name + ". Its output:\n" + output(), ex);
		}
	}

	synchronized String output() {
		return String.join("\n", this.lines);
	}

	boolean isAlive() {
		return this.process.isAlive();
	}

	/**
	 * Sends SIGKILL to the process and to what it forked, and waits until it is gone.
	 */
	void kill() {
		if (this.process.isAlive()) {
			List<ProcessHandle> forked = this.process.descendants().toList();
			// Through the handle, because Process itself would also discard unread
			// output.
			this.process.toHandle().destroyForcibly();
			forked.forEach(ProcessHandle::destroyForcibly);
			this.process.onExit().join();
		}
		Leftovers.forget(this);
	}

	private void awaitOutput(long deadline, String complaint) {
		long remaining = deadline - System.nanoTime();
		if (remaining <= 0) {
			throw failure(complaint + " within " + Polling.PATIENCE.toSeconds() + " seconds");
		}
		try {
			TimeUnit.NANOSECONDS.timedWait(this, remaining);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new IllegalStateException("Interrupted while waiting for " + this.name, ex);
		}
	}

	private void collectOutput() {
		try (BufferedReader reader = this.process.inputReader(StandardCharsets.UTF_8)) {
			for (String line = reader.readLine(); line != null; line = reader.readLine()) {
				add(line);
			}
		}
		catch (IOException ex) {
			add("(the rest of the output was lost: " + ex + ")");
		}
		finally {
			endOutput();
		}
	}

	private synchronized void add(String line) {
		this.lines.add(line);
		notifyAll();
	}

	private synchronized void endOutput() {
		this.outputEnded = true;
		notifyAll();
	}

	private IllegalStateException failure(String complaint) {
		return new IllegalStateException(this.name + " " + complaint + ". Its output:\n" + output());
	}

}
