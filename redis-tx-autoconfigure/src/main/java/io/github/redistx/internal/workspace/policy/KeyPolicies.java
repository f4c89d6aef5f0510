package io.github.redistx.internal.workspace.policy;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Glob;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.SetupFailure;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * The user's patterns. The one with the most literal characters decides a key's policy.
 */
public final class KeyPolicies {

	private static final String ALL = "*";

	/**
	 * ShedLock sets these inside a job's transaction, and others must see them at once.
	 */
	private static final String SHEDLOCK = "job-lock:*";

	/** An escaped character, a class, or any other character. */
	private static final Pattern ELEMENT = Pattern.compile("\\\\.|\\[(?:\\\\.|[^\\]\\\\])*+\\]|.", Pattern.DOTALL);

	private final Rule[] rules;

	private final KeyPolicy withoutKeys;

	private final Set<KeyPolicy> inUse;

	/**
	 * Orders the patterns.
	 * @throws IllegalArgumentException if one is malformed or has two policies
	 */
	public KeyPolicies(Map<KeyPolicy, List<String>> patterns) {
		Map<String, KeyPolicy> policies = new HashMap<>();
		new TreeMap<>(patterns).forEach((policy, some) -> some.forEach((pattern) -> {
			KeyPolicy other = policies.put(pattern, policy);
			if (other != null && other != policy) {
				throw SetupFailure.ofArgument("The pattern '" + pattern + "' is in both " + other.property() + " and "
						+ policy.property() + ".", "Remove it from one of them.");
			}
		}));
		policies.putIfAbsent(SHEDLOCK, KeyPolicy.OUTSIDE);
		this.rules = policies.entrySet()
			.stream()
			.map((entry) -> Rule.of(entry.getKey(), entry.getValue()))
			.sorted(Comparator.comparingInt(Rule::literals).reversed().thenComparing(Rule::policy))
			.toArray(Rule[]::new);
		this.withoutKeys = policies.getOrDefault(ALL, KeyPolicy.UNNAMED);
		this.inUse = EnumSet.copyOf(policies.values());
	}

	public static KeyPolicies allOutside() {
		return new KeyPolicies(Map.of(KeyPolicy.OUTSIDE, List.of(ALL)));
	}

	public KeyPolicy of(Bytes key) {
		Bytes name = KeyNames.deserialize(key);
		for (Rule rule : this.rules) {
			if (Glob.matches(rule.pattern(), key) || (name != null && Glob.matches(rule.pattern(), name))) {
				return rule.policy();
			}
		}
		return KeyPolicy.UNNAMED;
	}

	/** A command's policy, or null if its keys have policies that do not go together. */
	public @Nullable KeyPolicy of(Command command) {
		CommandSpec spec = CommandTable.spec(command);
		List<Bytes> keys = spec.policyKeysIn(command);
		if (keys.isEmpty()) {
			boolean follows = (this.withoutKeys == KeyPolicy.OUTSIDE) ? !spec.listsKeys()
					: this.withoutKeys == KeyPolicy.TRANSACTIONAL && spec.isScript();
			return follows ? this.withoutKeys : KeyPolicy.UNNAMED;
		}
		return commonTo(keys);
	}

	/**
	 * The policy of all the keys, of which there is at least one.
	 * @throws InvalidDataAccessApiUsageException if they have none in common
	 */
	public KeyPolicy require(Command command, List<Bytes> keys) {
		KeyPolicy common = commonTo(keys);
		if (common != null) {
			return common;
		}
		KeyPolicy first = of(keys.get(0));
		Bytes other = keys.stream().filter((key) -> first.and(of(key)) == null).findFirst().orElseThrow();
		throw Refusal.byPolicy(command, other, first.describe(keys.get(0)) + ", but " + of(other).describe(other),
				"Give both keys one policy, or use them apart");
	}

	private @Nullable KeyPolicy commonTo(List<Bytes> keys) {
		KeyPolicy common = of(keys.get(0));
		for (int i = 1; i < keys.size() && common != null; i++) {
			common = common.and(of(keys.get(i)));
		}
		return common;
	}

	/**
	 * Whether a MULTI block runs at once, with the keys that are watched for it.
	 * @throws InvalidDataAccessApiUsageException if its keys have no policy in common
	 */
	public boolean isOutside(List<Bytes> watched, List<Command> block) {
		List<Bytes> keys = new ArrayList<>(watched);
		block.forEach((command) -> keys.addAll(CommandTable.spec(command).policyKeysIn(command)));
		return (keys.isEmpty() ? this.withoutKeys
				: require(Command.of(block.isEmpty() ? "WATCH" : "MULTI"), keys)) == KeyPolicy.OUTSIDE;
	}

	/** Whether no key can be part of a transaction. */
	public boolean areAllOutside() {
		return this.withoutKeys == KeyPolicy.OUTSIDE && this.inUse.size() == 1;
	}

	public boolean use(KeyPolicy policy) {
		return this.inUse.contains(policy);
	}

	private record Rule(Bytes pattern, int literals, KeyPolicy policy) {

		static Rule of(String pattern, KeyPolicy policy) {
			List<String> elements = ELEMENT.matcher(pattern).results().map(MatchResult::group).toList();
			SetupFailure.require(!elements.contains("["),
					"The pattern '" + pattern + "' in " + policy.property() + " has a '[' without a ']'.",
					"Close it, or write '\\['. A comma always ends a pattern.");
			return new Rule(Bytes.of(pattern),
					(int) elements.stream().filter((element) -> "*?[".indexOf(element.charAt(0)) < 0).count(), policy);
		}

	}

}
