package io.github.redistx.internal.spring;

import io.github.redistx.internal.spring.EnlistmentState.Step;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.transaction.IllegalTransactionStateException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

@Tag("fast")
class EnlistmentStateTests {

	@ParameterizedTest
	@ValueSource(strings = { "BEGIN_COMPLETION PREPARE SEND_COMMIT", "PREPARE BEGIN_COMPLETION SEND_COMMIT",
			"BEGIN_COMPLETION SEND_COMMIT PREPARE" })
	void aPlainCommitAChainAndALateFlushAllLeadToACommitThatRedisFollows(String steps) {
		assertThat(after(steps)).isEqualTo(EnlistmentState.COMMITTING);
	}

	@ParameterizedTest
	@ValueSource(strings = { "SEND_COMMIT", "PREPARE PREPARE", "BEGIN_COMPLETION SEND_COMMIT SEND_COMMIT",
			"END PREPARE", "END END" })
	void anIllegalStepIsAnError(String steps) {
		assertThatExceptionOfType(IllegalTransactionStateException.class).isThrownBy(() -> after(steps))
			.withMessageContaining("cannot " + steps.substring(steps.lastIndexOf(' ') + 1));
	}

	private static EnlistmentState after(String steps) {
		EnlistmentState state = EnlistmentState.ACTIVE;
		for (String step : steps.split(" ", -1)) {
			state = state.after(Step.valueOf(step));
		}
		return state;
	}

}
