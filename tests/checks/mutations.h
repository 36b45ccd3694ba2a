/* What mutations.py puts in place of a call. Each macro takes the function and its arguments. Those
 * for masking and padding give the same result as the call, so only a check of obliviousness can
 * notice them. */
#ifndef TC_CHECKS_MUTATIONS_H
#define TC_CHECKS_MUTATIONS_H

/* The asm keeps a compiler from mending the branch. */
#define BRANCH(condition, if_true, if_false)                                                       \
    ({                                                                                             \
        __typeof__((void)0, if_false) result_;                                                     \
        if (condition) {                                                                           \
            __asm__ volatile("nop");                                                               \
            result_ = (if_true);                                                                   \
        } else {                                                                                   \
            result_ = (if_false);                                                                  \
        }                                                                                          \
        result_;                                                                                   \
    })
#define HAS_NO_LANE(mask) (lanes_first(lanes_spread_or(mask)) == 0)

/* Masking. */
#define BRANCHING_MASK(call)                                                                       \
    ({                                                                                             \
        const tc_mask mask_ = (call);                                                              \
        BRANCH(mask_ == 0, (tc_mask)0, mask_);                                                     \
    })
#define BRANCHING_COMPARISON(function, ...) BRANCHING_MASK(function(__VA_ARGS__))
#define BRANCHING_SELECT(function, mask, ...) function(BRANCHING_MASK(mask), __VA_ARGS__)
#define BRANCHING_LANES(function, mask, ...)                                                       \
    function(({                                                                                    \
                 const tc_lanes lanes_ = (mask);                                                   \
                 BRANCH(HAS_NO_LANE(lanes_), lanes_zero(), lanes_);                                \
             }),                                                                                   \
             __VA_ARGS__)

/* Refreshing. */
#define STALE_WORDS(function, random, count)                                                       \
    ({                                                                                             \
        static uint64_t first_[TC_RANDOM_POOL_WORDS];                                              \
        static int is_drawn_;                                                                      \
        if (!is_drawn_++)                                                                          \
            __builtin_memcpy(first_, function(random, count), (count) * sizeof *first_);           \
        (const uint64_t *)first_;                                                                  \
    })
#define NARROW_WORDS(function, random, count)                                                      \
    ({                                                                                             \
        uint64_t *words_ = (uint64_t *)function(random, count);                                    \
        for (size_t i_ = 0; i_ < (count); i_++)                                                    \
            words_[i_] &= UINT16_MAX;                                                              \
        (const uint64_t *)words_;                                                                  \
    })
#define STALE_POSITION(function, ...)                                                              \
    ({                                                                                             \
        static uint64_t first_;                                                                    \
        static int is_drawn_;                                                                      \
        first_ = is_drawn_++ ? first_ : function(__VA_ARGS__);                                     \
    })
#define NARROW_POSITION(function, ...) (function(__VA_ARGS__) & (TC_PLACED | UINT16_MAX))
#define LEFT_OUT(function, ...) ((void)0)
#define FIXED_KEY(function, random)                                                                \
    ({                                                                                             \
        extern int EVP_EncryptInit_ex(void *, void *, void *, const void *, void *);               \
        function(random);                                                                          \
        EVP_EncryptInit_ex((random)->cipher, NULL, NULL, (uint8_t[32]){0}, NULL);                  \
    })

/* Padding. */
#define UNPADDED(function, count) ((uint64_t)(count))
#define NO_DUMMY_TAKE(function, oram, key, position, payload)                                      \
    ({                                                                                             \
        if ((key) == 0)                                                                            \
            __builtin_memset(payload, 0, tc_oram_get_config(oram)->words * sizeof(uint64_t));      \
        else                                                                                       \
            function(oram, key, position, payload);                                                \
    })
#define NO_DUMMY_INSERT(function, oram, key, position, payload)                                    \
    ({                                                                                             \
        if ((key) != 0)                                                                            \
            function(oram, key, position, payload);                                                \
    })
/* Only the vector that holds the word is touched. */
#define NO_SCAN(function, words, length, index, ...)                                               \
    ({                                                                                             \
        const uint64_t index_ = (index);                                                           \
        const uint64_t start_ = index_ & ~(uint64_t)7 & tc_less(index_, length);                   \
        function((words) + start_, (length) < 8 ? 0 : 8, index_ - start_, ##__VA_ARGS__);          \
    })

#endif
