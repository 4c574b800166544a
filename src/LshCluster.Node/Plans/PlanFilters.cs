using System.Text.Json;

namespace LshCluster.Node.Plans;

/// <summary>Writes the filters that a plan adds to the user's.</summary>
internal static class PlanFilters
{
    public static string Quote(string text) => $"\"{JsonEncodedText.Encode(text)}\"";

    /// <param name="operand">In JSON.</param>
    public static JsonElement Test(string field, string name, string operand) =>
        JsonElement.Parse($"{{{Quote(field)}:{{{Quote(name)}:{operand}}}}}");
}
