package io.github.redistx.testing;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;

import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

class ChildJvmTests {

	@Test
	void aChildGetsItsArgumentsAndInput() {
		try (ChildJvm child = ChildJvm.start(Greeter.class, "good morning")) {
			child.send("Ann");
			assertThat(child.awaitLine("Ann")).isEqualTo("good morning, Ann");
			assertThat(child.awaitExit()).isZero();
			assertThat(child.output()).contains("orderly end");
		}
	}

	@Test
	void aKilledChildRunsNoShutdownHook() {
		try (ChildJvm child = ChildJvm.start(Greeter.class, "hello")) {
			child.awaitLine("listening");
			child.kill();
			assertThat(child.isAlive()).isFalse();
			assertThat(child.awaitExit()).isNotZero();
			assertThat(child.output()).doesNotContain("orderly end");
		}
	}

	@Test
	void waitingForAChildThatHasDiedShowsItsOutput() {
		try (ChildJvm child = ChildJvm.start(Greeter.class)) {
			assertThatIllegalStateException().isThrownBy(() -> child.awaitLine("listening"))
				.withMessageContaining("ArrayIndexOutOfBoundsException");
		}
	}

	static final class Greeter {

		public static void main(String[] arguments) throws IOException {
			String greeting = arguments[0];
			Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println("orderly end")));
			System.out.println("listening");
			System.out.println(greeting + ", "
					+ new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).readLine());
		}

	}

}
