package io.github.redistx;

import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.core.RedisOperations;
import org.springframework.data.redis.serializer.RedisSerializer;
import org.springframework.util.Assert;

/** Turns the arguments of conditions and locks into the bytes that a template stores. */
record Serializers(@Nullable RedisSerializer<?> keys, @Nullable RedisSerializer<?> values,
		@Nullable RedisSerializer<?> hashKeys, @Nullable RedisSerializer<?> hashValues) {

	static final Serializers STRINGS = new Serializers(null, null, null, null);

	static Serializers of(RedisOperations<?, ?> template) {
		return new Serializers(template.getKeySerializer(), template.getValueSerializer(),
				template.getHashKeySerializer(), template.getHashValueSerializer());
	}

	Bytes key(Object key) {
		return serialize(this.keys, key);
	}

	Bytes value(Object value) {
		return serialize(this.values, value);
	}

	Bytes hashKey(Object field) {
		return serialize(this.hashKeys, field);
	}

	Bytes hashValue(Object value) {
		return serialize(this.hashValues, value);
	}

	@SuppressWarnings("unchecked")
	private static Bytes serialize(@Nullable RedisSerializer<?> serializer, Object object) {
		if (serializer != null) {
			byte[] bytes = ((RedisSerializer<Object>) serializer).serialize(object);
			return (bytes != null) ? Bytes.of(bytes.clone()) : Bytes.EMPTY;
		}
		if (object instanceof byte[] bytes) {
			return Bytes.of(bytes.clone());
		}
		Assert.isInstanceOf(String.class, object,
				"Pass a String or a byte[], or name the template that serializes it with RedisTransactions.using(...): ");
		return Bytes.of((String) object);
	}

}
