package io.github.redistx.testing;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.Charset;

import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.TestTag;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.TestPlan;

/**
 * Holds back what any thread prints or logs, and shows it only if the test or its class's
 * set-up fails. It replaces the standard streams and not an appender, so it does not
 * matter who initialises logging, or how often. JUnit finds it through
 * {@code META-INF/services}.
 */
public final class QuietOutput implements TestExecutionListener {

	/** Sets the library's log level, and lets all output through at once. */
	private static final String LOG_PROPERTY = "redis-tx.test.log";

	/** These tests print a report. */
	private static final TestTag SOAK = TestTag.create("soak");

	private final Held held = new Held();

	private PrintStream out;

	private PrintStream err;

	@Override
	public void testPlanExecutionStarted(TestPlan plan) {
		this.out = System.out;
		this.err = System.err;
		if (System.getProperty(LOG_PROPERTY) == null) {
			PrintStream stream = new PrintStream(this.held, true, Charset.defaultCharset());
			System.setOut(stream);
			System.setErr(stream);
		}
	}

	@Override
	public void executionFinished(TestIdentifier test, TestExecutionResult result) {
		String output = this.held.take();
		boolean wanted = result.getStatus() == TestExecutionResult.Status.FAILED || test.getTags().contains(SOAK);
		if (wanted && !output.isEmpty()) {
			this.out.printf("---- Output of %s%n%s%n---- End of output%n", test.getLegacyReportingName(),
					output.stripTrailing());
		}
	}

	@Override
	public void testPlanExecutionFinished(TestPlan plan) {
		System.setOut(this.out);
		System.setErr(this.err);
	}

	/**
	 * Drops the older half when it is full, since a test under load may log without end.
	 */
	private static final class Held extends ByteArrayOutputStream {

		private static final int MOST_BYTES = 2_000_000;

		private long dropped;

		@Override
		public synchronized void write(byte[] bytes, int offset, int length) {
			super.write(bytes, offset, length);
			if (this.count > MOST_BYTES) {
				int excess = this.count - MOST_BYTES / 2;
				this.count -= excess;
				this.dropped += excess;
				System.arraycopy(this.buf, excess, this.buf, 0, this.count);
			}
		}

		synchronized String take() {
			String note = (this.dropped > 0) ? "(%d earlier bytes are left out)%n".formatted(this.dropped) : "";
			String text = note + toString(Charset.defaultCharset());
			reset();
			this.dropped = 0;
			return text;
		}

	}

}
