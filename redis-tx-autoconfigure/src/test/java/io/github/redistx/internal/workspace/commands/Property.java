package io.github.redistx.internal.workspace.commands;

import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;

import static org.assertj.core.api.Assertions.catchThrowable;

/** Something that must hold for every program, whatever the setting. */
interface Property {

	void check(Subject.Setting setting, Program program);

	/** Fails with the seeds and the shortened programs of the first few failures. */
	default void checkSeeds(int usualSeeds, CommitMode mode, BiFunction<Subject.Setting, Random, Program> scripts) {
		List<String> failures = Program.seeds(usualSeeds).mapToObj((seed) -> {
			Random random = Program.random(seed);
			Subject.Setting setting = Subject.Setting.draw(mode, random);
			Program program = scripts.apply(setting, random);
			Throwable failure = failure(setting, program);
			if (failure == null) {
				return null;
			}
			Program shortest = program.shrink((candidate) -> failure(setting, candidate) != null);
			return "-D%s=%d, %s%n%s%n%s".formatted(Program.FIRST_SEED, seed, setting, shortest,
					describe(Objects.requireNonNullElse(failure(setting, shortest), failure)));
		}).filter(Objects::nonNull).limit(Integer.getInteger("redis-tx.test.failures", 1)).toList();
		if (!failures.isEmpty()) {
			throw new AssertionError(String.join("\n\n", failures));
		}
	}

	private Throwable failure(Subject.Setting setting, Program program) {
		return catchThrowable(() -> check(setting, program));
	}

	private static String describe(Throwable failure) {
		return (failure instanceof AssertionError) ? failure.getMessage()
				: failure + " at " + Stream.of(failure.getStackTrace()).limit(4).toList();
	}

}
