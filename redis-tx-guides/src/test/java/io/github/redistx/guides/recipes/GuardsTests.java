package io.github.redistx.guides.recipes;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

class GuardsTests extends RecipesContract {

	@Autowired
	private Guards guards;

	private final AtomicInteger runs = new AtomicInteger();

	@Test
	void aRequestRunsOnceButAFailedTryDoesNotCount() {
		rollBack(() -> this.guards.once("7", this.runs::incrementAndGet));
		race(4, (thread) -> this.guards.once("7", this.runs::incrementAndGet));
		assertThat(this.runs).hasValue(2);
	}

	@Test
	void aMutexHoldsOthersOffUntilItsTransactionEnds() {
		this.transaction.executeWithoutResult((status) -> {
			assertThat(this.guards.exclusively("report", this.runs::incrementAndGet)).isTrue();
			elsewhere(() -> assertThat(this.guards.exclusively("report", this.runs::incrementAndGet)).isFalse());
		});
		assertThatIllegalStateException().isThrownBy(() -> this.guards.exclusively("report", () -> {
			throw new IllegalStateException();
		}));
		assertThat(this.guards.exclusively("report", this.runs::incrementAndGet)).isTrue();
		assertThat(this.runs).hasValue(2);
	}

	@Test
	void callsThatRollBackCountAgainstTheRateLimit() {
		rollBack(() -> IntStream.range(0, 100).forEach((call) -> assertThat(this.guards.allow("7")).isTrue()));
		assertThat(this.guards.allow("7")).isFalse();
	}

	@Test
	void failedAttemptsCount() {
		this.guards.confirm("8", true);
		for (boolean right : List.of(false, false, false, true)) {
			assertThatIllegalArgumentException().isThrownBy(() -> this.guards.confirm("7", right));
		}
		assertThat(this.redis.opsForSet().members("confirmed")).containsExactly("8");
	}

}
