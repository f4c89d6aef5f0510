package io.github.redistx.internal.model;

import org.jspecify.annotations.Nullable;

/**
 * A set-up that the library cannot work with. Its message is the problem and then the
 * remedy, which Spring Boot's report of a failed start shows apart.
 */
public interface SetupFailure {

	String problem();

	String remedy();

	static IllegalArgumentException ofArgument(String problem, String remedy) {
		return new BadArgumentException(problem, remedy);
	}

	static IllegalStateException ofState(String problem, String remedy) {
		return new BadStateException(problem, remedy, null);
	}

	/** Throws for an argument unless something holds. */
	static void require(boolean holds, String problem, String remedy) {
		if (!holds) {
			throw ofArgument(problem, remedy);
		}
	}

	@SuppressWarnings("serial")
	final class BadArgumentException extends IllegalArgumentException implements SetupFailure {

		private final String problem;

		private final String remedy;

		private BadArgumentException(String problem, String remedy) {
			super(problem + " " + remedy);
			this.problem = problem;
			this.remedy = remedy;
		}

		@Override
		public String problem() {
			return this.problem;
		}

		@Override
		public String remedy() {
			return this.remedy;
		}

	}

	@SuppressWarnings("serial")
	class BadStateException extends IllegalStateException implements SetupFailure {

		private final String problem;

		private final String remedy;

		public BadStateException(String problem, String remedy, @Nullable Throwable cause) {
			super(problem + " " + remedy, cause);
			this.problem = problem;
			this.remedy = remedy;
		}

		@Override
		public String problem() {
			return this.problem;
		}

		@Override
		public String remedy() {
			return this.remedy;
		}

	}

}
