package io.github.redistx.internal.commit.script.lock;

import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.util.List;
import java.util.function.IntFunction;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisCondition;
import io.github.redistx.RedisTransactions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.serializer.GenericToStringSerializer;
import org.springframework.data.redis.serializer.RedisSerializer;
import org.springframework.data.redis.serializer.StringRedisSerializer;
import org.springframework.transaction.IllegalTransactionStateException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

/** The conditions that an application attaches to its commit. */
@Tag("fast")
class RequireTests extends Race {

	@ParameterizedTest
	@EnumSource
	void eachConditionHoldsOrFailsByName(CommitMode mode) {
		use(mode);
		checkEachCondition(this.one.redis, this.one.transactions, String::valueOf);
	}

	@ParameterizedTest
	@EnumSource
	void conditionsAreSerializedAsTheNamedTemplateDoes(CommitMode mode) {
		use(mode);
		RedisTemplate<Object, Object> jdk = jdkTemplate();
		checkEachCondition(jdk, this.one.transactions.using(jdk), (number) -> LocalDate.ofEpochDay(number));
	}

	@Test
	void keysFieldsAndValuesEachUseTheirOwnSerializer() {
		RedisTemplate<Object, Object> mixed = jdkTemplate();
		mixed.setKeySerializer(RedisSerializer.string());
		mixed.setHashKeySerializer(new GenericToStringSerializer<>(Object.class));
		mixed.setHashValueSerializer(new StringRedisSerializer(StandardCharsets.UTF_16));
		checkEachCondition(mixed, this.one.transactions.using(mixed), String::valueOf);
	}

	@SuppressWarnings("unchecked")
	private void checkEachCondition(RedisTemplate<?, ?> template, RedisTransactions controls,
			IntFunction<Object> values) {
		RedisTemplate<Object, Object> redis = (RedisTemplate<Object, Object>) template;
		Object a = values.apply(4711);
		Object b = values.apply(4712);
		redis.opsForValue().set("string", a);
		redis.opsForHash().put("hash", "f", a);
		redis.opsForSet().add("set", a);
		redis.opsForZSet().add("zset", a, 0);
		redis.opsForList().rightPushAll("list", a, b);
		List<RedisCondition> met = List.of(RedisCondition.keyExists("hash"), RedisCondition.keyAbsent("none"),
				RedisCondition.valueEquals("string", a), RedisCondition.hashFieldExists("hash", "f"),
				RedisCondition.hashFieldAbsent("hash", "g"), RedisCondition.hashFieldAbsent("none", "f"),
				RedisCondition.hashFieldEquals("hash", "f", a), RedisCondition.setContains("set", a),
				RedisCondition.sortedSetContains("zset", a), RedisCondition.listLengthEquals("list", 2),
				RedisCondition.listLengthEquals("none", 0), RedisCondition.listLengthAtLeast("list", 2),
				RedisCondition.listLengthAtLeast("list", 1), RedisCondition.listLengthAtMost("list", 2),
				RedisCondition.listLengthAtMost("list", 3), RedisCondition.listIndexEquals("list", 0, a),
				RedisCondition.listIndexEquals("list", -1, b));
		List<RedisCondition> unmet = List.of(RedisCondition.keyExists("none"), RedisCondition.keyAbsent("hash"),
				RedisCondition.valueEquals("string", b), RedisCondition.valueEquals("none", a),
				RedisCondition.valueEquals("hash", a), RedisCondition.hashFieldExists("hash", "g"),
				RedisCondition.hashFieldAbsent("hash", "f"), RedisCondition.hashFieldAbsent("list", "f"),
				RedisCondition.hashFieldEquals("hash", "f", b), RedisCondition.setContains("set", b),
				RedisCondition.sortedSetContains("zset", b), RedisCondition.sortedSetContains("set", a),
				RedisCondition.listLengthEquals("list", 1), RedisCondition.listLengthAtLeast("list", 3),
				RedisCondition.listLengthAtMost("list", 1), RedisCondition.listLengthAtMost("set", 5),
				RedisCondition.listIndexEquals("list", 1, a), RedisCondition.listIndexEquals("list", 2, a));
		this.one.commit(() -> {
			met.forEach(controls::require);
			this.one.redis.opsForValue().set("result", "met");
		});
		for (RedisCondition condition : unmet) {
			assertThatExceptionOfType(OptimisticLockingFailureException.class).as("%s", condition)
				.isThrownBy(() -> this.one.commit(() -> {
					met.forEach(controls::require);
					controls.require(condition);
					this.one.redis.opsForValue().set("result", "unmet");
				}))
				.withMessageEndingWith("the condition [" + condition + "] does not hold");
			assertThat(condition.toString()).doesNotContain(a.toString(), b.toString());
		}
		assertThat(this.outsider.get("result")).isEqualTo("met");
	}

	@ParameterizedTest
	@EnumSource
	void aConditionIsCheckedAtTheCommitAndBeforeTheWrites(CommitMode mode) {
		use(mode);
		RedisTransactions transactions = this.one.transactions;
		StringRedisTemplate redis = this.one.redis;
		Runnable pay = () -> {
			transactions.require(RedisCondition.hashFieldEquals("order:7", "state", "open"));
			redis.opsForHash().put("order:7", "state", "paid");
		};
		this.outsider.hset("order:7", "state", "open");
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> this.one.commit(() -> {
			pay.run();
			this.outsider.hset("order:7", "state", "cancelled");
		})).withMessageContaining("key 'order:7' has the given value in hash field 'state'");
		this.one.commit(() -> {
			pay.run();
			this.outsider.hset("order:7", "state", "open");
		});
		assertThat(this.outsider.hget("order:7", "state")).isEqualTo("paid");
	}

	@ParameterizedTest
	@EnumSource
	void racingProducersNeverOverfillABoundedList(CommitMode mode) {
		use(mode);
		List<Throwable> failures = inParallel(8, (app) -> catchThrowable(() -> app.commit(() -> {
			app.transactions.require(RedisCondition.listLengthAtMost("seats", 2));
			app.redis.opsForList().rightPush("seats", "taken");
		})));
		assertThat(list("seats")).hasSize(3);
		assertThat(failures).filteredOn(OptimisticLockingFailureException.class::isInstance).hasSize(5);
	}

	@Test
	void aValueThatNeedsASerializerIsRefusedWithTheRemedy() {
		assertThatIllegalArgumentException()
			.isThrownBy(() -> this.one.commit(() -> this.one.transactions.require(RedisCondition.valueEquals("k", 1))))
			.withMessageContaining("RedisTransactions.using");
	}

	@Test
	void aConditionNeedsATransaction() {
		assertThatExceptionOfType(IllegalTransactionStateException.class)
			.isThrownBy(() -> this.one.transactions.require(RedisCondition.keyExists("k")));
	}

	private RedisTemplate<Object, Object> jdkTemplate() {
		RedisTemplate<Object, Object> template = new RedisTemplate<>();
		template.setConnectionFactory(this.one.factory);
		template.afterPropertiesSet();
		return template;
	}

}
