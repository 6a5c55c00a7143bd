using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;

namespace SpecStream.Pipelines.Settings;

/// <summary>One key of a settings record.</summary>
internal sealed record SettingKey(string Name, PropertyInfo Property, SettingAttribute Rules, bool IsRequired)
{
    public Type Type => Nullable.GetUnderlyingType(Property.PropertyType) ?? Property.PropertyType;
}

/// <summary>Reads the description of a settings record from its attributes.</summary>
internal static class SettingsType
{
    private static readonly ConcurrentDictionary<Type, SettingKey[]> Cache = new();

    /// <summary>The record's own keys in their order, and then those it inherits.</summary>
    public static IReadOnlyList<SettingKey> KeysOf(Type type) => Cache.GetOrAdd(type, static type =>
    [
        .. from property in type.GetProperties()
           let rules = property.GetCustomAttribute<SettingAttribute>()
           where rules is not null
           orderby property.DeclaringType != type, property.MetadataToken
           select new SettingKey(KeyOf(property.Name), property, rules, property.IsDefined(typeof(RequiredMemberAttribute))),
    ]);

    public static string KeyOf(string propertyName) => JsonNamingPolicy.CamelCase.ConvertName(propertyName);

    /// <summary>How an enum value is written in JSON.</summary>
    public static string WordOf(Enum value) => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    public static IReadOnlyList<string> WordsOf(Type enumType) => [.. Enum.GetValues(enumType).Cast<Enum>().Select(WordOf)];

    /// <summary>The item type of an <c>IReadOnlyList</c>, or null.</summary>
    public static Type? ItemOf(Type type) => ArgumentOf(type, typeof(IReadOnlyList<>));

    /// <summary>The value type of an <c>IReadOnlyDictionary</c> with text keys, or null.</summary>
    public static Type? EntryOf(Type type) => ArgumentOf(type, typeof(IReadOnlyDictionary<,>));

    private static Type? ArgumentOf(Type type, Type generic) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == generic ? type.GenericTypeArguments[^1] : null;
}
