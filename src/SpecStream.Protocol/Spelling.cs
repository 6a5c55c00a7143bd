namespace SpecStream.Protocol;

/// <summary>Suggests what a mistyped word was meant to be.</summary>
internal static class Spelling
{
    /// <summary>"did you mean …?" if a choice is close, and otherwise the list of choices.</summary>
    public static string Suggest(string typed, IEnumerable<string> choices)
    {
        var all = choices.ToList();
        return Nearest(typed, all) is { } meant ? $"did you mean \"{meant}\"?"
            : all.Count == 0 ? "remove it"
            : $"choose from {string.Join(", ", all)}";
    }

    /// <summary>The choice that is a few edits away, or that the typed word is the start of; otherwise null.</summary>
    public static string? Nearest(string typed, IEnumerable<string> choices)
    {
        var plain = Plain(typed);
        var ranked = choices
            .Select(choice => (Choice: choice, Edits: Distance(plain, Plain(choice))))
            .OrderBy(near => near.Edits);
        return ranked.FirstOrDefault(near => near.Edits <= Math.Max(1, plain.Length / 3)
            || (plain.Length >= 3 && Plain(near.Choice).StartsWith(plain, StringComparison.Ordinal))).Choice;
    }

    /// <summary>The choice that differs only in case, separators or, for a long word, one letter; otherwise null.</summary>
    public static string? NearMiss(string typed, IEnumerable<string> choices)
    {
        var plain = Plain(typed);
        return choices.FirstOrDefault(choice => Math.Abs(plain.Length - choice.Length) <= 1
            && Distance(plain, Plain(choice)) <= (choice.Length >= 8 ? 1 : 0));
    }

    /// <summary>The word in lower case, without hyphens, underscores or spaces.</summary>
    public static string Plain(string word) => string.Concat(word.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    // Edit distance in which swapping two neighbours counts once (Damerau 1964).
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
