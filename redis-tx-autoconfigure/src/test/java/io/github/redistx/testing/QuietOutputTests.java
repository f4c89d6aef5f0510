package io.github.redistx.testing;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.Charset;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.UniqueId;
import org.junit.platform.engine.support.descriptor.EngineDescriptor;
import org.junit.platform.launcher.TestIdentifier;
import org.slf4j.LoggerFactory;

import static org.assertj.core.api.Assertions.assertThat;

@DisabledIfSystemProperty(named = "redis-tx.test.log", matches = ".*")
class QuietOutputTests {

	private final QuietOutput quiet = new QuietOutput();

	@Test
	void onlyAFailingTestShowsItsLog() {
		assertThat(printedBy(() -> {
			LoggerFactory.getLogger("any").warn("all is well");
			finish("passing", TestExecutionResult.successful());
			LoggerFactory.getLogger("any").warn("a clue");
			System.err.println("another clue");
			finish("failing", TestExecutionResult.failed(new AssertionError()));
		})).containsSubsequence("Output of failing", "a clue", "another clue").doesNotContain("passing", "all is well");
	}

	@Test
	void aFloodKeepsItsEnd() {
		assertThat(printedBy(() -> {
			System.out.println("first words" + ".".repeat(3_000_000) + "last words");
			finish("failing", TestExecutionResult.failed(new AssertionError()));
		})).contains("left out", "last words").doesNotContain("first words");
	}

	private void finish(String name, TestExecutionResult result) {
		this.quiet.executionFinished(TestIdentifier.from(new EngineDescriptor(UniqueId.forEngine(name), name)), result);
	}

	private String printedBy(Runnable tests) {
		ByteArrayOutputStream console = new ByteArrayOutputStream();
		PrintStream usual = System.out;
		System.setOut(new PrintStream(console, true, Charset.defaultCharset()));
		this.quiet.testPlanExecutionStarted(null);
		try {
			tests.run();
		}
		finally {
			this.quiet.testPlanExecutionFinished(null);
			System.setOut(usual);
		}
		return console.toString(Charset.defaultCharset());
	}

}
