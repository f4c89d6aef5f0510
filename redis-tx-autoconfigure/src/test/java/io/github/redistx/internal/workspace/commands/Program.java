package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Command;

/**
 * Starting data and the steps of one transaction, all following from a seed.
 *
 * @param data the commands that build the starting data
 * @param steps what the transaction does
 */
record Program(List<Command> data, List<Step> steps) {

	/** The system property with the number of seeds that each property test tries. */
	static final String SEEDS = "redis-tx.test.seeds";

	static final String FIRST_SEED = "redis-tx.test.first-seed";

	/** How many seeds a test tries unless {@link #SEEDS} is set. */
	static final int FEW_SEEDS = 40;

	/** The same for a test that is tagged slow. */
	static final int MANY_SEEDS = 120;

	/**
	 * Past Redis' compact encodings, and past the sizes at which undo changes its way.
	 */
	private static final List<Integer> BIG_SIZES = List.of(150, 150, 1100, 4100);

	static LongStream seeds(int usual) {
		long first = Long.getLong(FIRST_SEED, 0);
		return LongStream.range(first, first + Integer.getInteger(SEEDS, usual));
	}

	/** Neighbouring seeds of {@link Random} start alike, so they are spread first. */
	static Random random(long seed) {
		return new Random(new SplittableRandom(seed).nextLong());
	}

	/** Keeps to one or two families of commands, so that they meet on the same keys. */
	static Program draw(Grammar grammar, Random random) {
		List<String> families = new ArrayList<>();
		for (int i = 1 + random.nextInt(2); i > 0; i--) {
			families.add(Grammar.pick(random.nextBoolean() ? Grammar.FAMILIES : List.of("lists", "zsets"), random));
		}
		List<Step> steps = new ArrayList<>();
		Supplier<Command> commands = () -> grammar.draw(Grammar.pick(families, random), random);
		int savepoints = 0;
		for (int i = (random.nextInt(10) == 0) ? 120 : 1 + random.nextInt(30); i > 0; i--) {
			int dice = random.nextInt(40);
			if (dice < 2) {
				steps.add(new Savepoint());
				savepoints++;
			}
			else if (dice < 5 && savepoints > 0) {
				steps.add(new RollBack(1 + random.nextInt(savepoints)));
			}
			else {
				steps.add(new Run(Stream.generate(commands).limit((dice < 36) ? 1 : 2 + random.nextInt(8)).toList()));
			}
		}
		// An expiry that the view has got wrong shows only if it is asked for.
		steps.add(new Run(Stream.of("s1", "l1", "l2", "h1", "t1", "t2", "z1", "z2")
			.map((key) -> Command.of("TTL", key))
			.toList()));
		return new Program(data(grammar, families, random), steps);
	}

	private static List<Command> data(Grammar grammar, List<String> families, Random random) {
		List<Command> data = new ArrayList<>();
		for (int i = random.nextInt(14); i > 0; i--) {
			data.add(grammar.draw("start-" + ((random.nextInt(4) == 0) ? "keys" : Grammar.pick(families, random)),
					random));
		}
		if (random.nextInt(10) == 0) {
			data.addAll(big(Grammar.pick(BIG_SIZES, random), random));
		}
		for (int i = random.nextInt(14); i > 0; i--) {
			data.add(grammar.draw("start-expiry", random));
		}
		// A first count rewrites a HyperLogLog, so that is done here.
		Stream.of("PFCOUNT p1", "PFCOUNT p2", "XGROUP CREATE x1 readers 0", "XREADGROUP GROUP readers me STREAMS x1 >")
			.forEach((line) -> data.add(Grammar.parse(line)));
		return data;
	}

	private static List<Command> big(int size, Random random) {
		Function<IntFunction<List<Object>>, List<Object>> each = (
				group) -> IntStream.range(0, size).mapToObj(group).flatMap(List::stream).toList();
		return List.of(
				Command.of("RPUSH", "l1",
						each.apply((i) -> List.of((random.nextInt(9) == 0) ? "a" : "m" + random.nextInt(size)))),
				Command.of("HSET", "h1", each.apply((i) -> List.of("m" + i, i))),
				Command.of("SADD", "t1", each.apply((i) -> List.of("m" + i))),
				Command.of("ZADD", "z1", each.apply((i) -> List.of(random.nextInt(40) / 4.0 - 2, "m" + i))),
				Command.of("ZADD", "w1", each.apply((i) -> List.of(0, "m" + i))));
	}

	/** The program without the steps that have such a command. */
	Program without(Predicate<Command> unwanted) {
		return new Program(this.data,
				this.steps.stream()
					.filter((step) -> !(step instanceof Run run && run.commands().stream().anyMatch(unwanted)))
					.toList());
	}

	/** A shorter program that fails too. */
	Program shrink(Predicate<Program> fails) {
		Program smallest = this;
		for (int size = Integer.MAX_VALUE; smallest.toString().length() < size;) {
			size = smallest.toString().length();
			for (int i = smallest.steps.size() - 1; i >= 0; i--) {
				for (List<Step> simpler : smallest.steps.get(i).simpler()) {
					Program candidate = new Program(smallest.data, replace(smallest.steps, i, simpler));
					if (fails.test(candidate)) {
						smallest = candidate;
						break;
					}
				}
			}
			for (int i = smallest.data.size() - 1; i >= 0; i--) {
				Program candidate = new Program(replace(smallest.data, i, List.of()), smallest.steps);
				smallest = fails.test(candidate) ? candidate : smallest;
			}
		}
		return smallest;
	}

	private static <T> List<T> replace(List<T> all, int index, List<T> replacement) {
		List<T> result = new ArrayList<>(all);
		result.remove(index);
		result.addAll(index, replacement);
		return result;
	}

	@Override
	public String toString() {
		return Stream
			.concat(this.data.stream().map((command) -> "given " + Grammar.print(command)),
					this.steps.stream().map(Step::toString))
			.collect(Collectors.joining("\n  ", "  ", ""));
	}

	sealed interface Step {

		/** What could stand in for the step in a shorter program. */
		default List<List<Step>> simpler() {
			return List.of(List.of());
		}

	}

	/** One command, or several as a pipeline. */
	record Run(List<Command> commands) implements Step {

		@Override
		public List<List<Step>> simpler() {
			List<List<Step>> simpler = new ArrayList<>(List.of(List.of()));
			for (int i = 0; this.commands.size() > 1 && i < this.commands.size(); i++) {
				simpler.add(List.of(new Run(replace(this.commands, i, List.of()))));
			}
			return simpler;
		}

		@Override
		public String toString() {
			return this.commands.stream().map(Grammar::print).collect(Collectors.joining(" ; "));
		}

	}

	record Savepoint() implements Step {
	}

	/** Goes back so many savepoints, or to the first, and keeps the one it reaches. */
	record RollBack(int depth) implements Step {

		/** Drops the savepoints in between, and gives the one that is reached. */
		<T> Optional<T> unwind(Deque<T> savepoints) {
			for (int i = 1; i < this.depth && savepoints.size() > 1; i++) {
				savepoints.pop();
			}
			return Optional.ofNullable(savepoints.peek());
		}

	}

}
