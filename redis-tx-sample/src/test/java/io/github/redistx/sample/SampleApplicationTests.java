package io.github.redistx.sample;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

import static org.assertj.core.api.Assertions.assertThat;

@ExtendWith(OutputCaptureExtension.class)
class SampleApplicationTests {

	@Test
	void theDemoLeavesAHalfOnlyWithPlainMultiExec(CapturedOutput output) {
		SampleApplication.main(new String[0]);

		assertThat(scene(output, "A commit")).contains("returns normally", "jobs [a]", "audit [a]");
		assertThat(scene(output, "An exception")).contains("throws IOException", "jobs [a]", "audit [a]");
		assertThat(scene(output, "The second key")).contains("RedisRollbackException", "WRONGTYPE", "jobs [a]");
		assertThat(scene(output, "The same with plain")).contains("WRONGTYPE", "jobs [a, c]");
		assertThat(scene(output, "Eight threads")).contains("committed 10", "{ann=0, bob=100}");
		assertThat(scene(output, "Save an order")).contains("returns normally", "SQL [1 (A-100)]", "to-ship [1]");
		assertThat(scene(output, "The same order")).contains("DataIntegrityViolationException", "SQL [1 (A-100)]",
				"to-ship [1]");
		assertThat(scene(output, "A wrong code")).contains("to-ship [1]", "lock:ann (absent)", "attempts:ann \"1\"",
				"last-order:ann (absent)");
		assertThat(scene(output, "The right code")).contains("to-ship [1, ", "lock:ann (absent)", "attempts:ann \"2\"",
				"last-order:ann \"B-200\"");
		assertThat(scene(output, "The second push fails in EXEC")).contains("compensation of", "WRONGTYPE",
				"RedisRollbackException", "jobs [a]");
		assertThat(ProcessHandle.current().children()).as("the embedded Redis").isEmpty();
	}

	private static String scene(CapturedOutput output, String start) {
		String text = output.getOut();
		assertThat(text).contains(start);
		return text.substring(text.indexOf(start)).split("\\R\\R", 2)[0].replaceAll(" +", " ");
	}

}
