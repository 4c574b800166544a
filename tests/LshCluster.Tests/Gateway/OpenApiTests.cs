using System.Text.Json;
using System.Text.Json.Nodes;
using LshCluster.Client;
using LshCluster.Client.Json;
using LshCluster.Gateway;
using LshCluster.Testing;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Tests.Gateway;

/// <summary>Holds the checked-in document against the routes, the contracts and a running node.</summary>
[Collection(ServedNode.Shared)]
public sealed class OpenApiTests(ServedNode node)
{
    private static readonly string Text = File.ReadAllText(
        Path.Combine(Checkout.Root, "src/LshCluster/Gateway/openapi.json")
    );
    private static readonly JsonNode Document = JsonNode.Parse(Text)!;

    private static JsonObject Schemas => Document["components"]!["schemas"]!.AsObject();

    private static IEnumerable<(string Method, string Template, JsonNode Body)> Operations =>
        from path in Document["paths"]!.AsObject()
        from operation in path.Value!.AsObject()
        select (operation.Key.ToUpperInvariant(), path.Key, operation.Value);

    [Fact]
    public async Task The_document_is_served_and_lists_exactly_the_routes()
    {
        using var telemetry = new Telemetry();
        await using var server = await GatewayServer.StartAsync(
            new GatewayOptions(),
            telemetry,
            NullLoggerFactory.Instance
        );
        var routes = server.Routes.Where(route =>
            route.Template is not ("/" or "/openapi/v1.json")
            && !route.Template.StartsWith("/dashboard/", StringComparison.Ordinal)
        );

        Assert.Equal(
            Text.Replace("$version", Packages.UserFolder.Version),
            (await server.Url.CallAsync("GET", "/openapi/v1.json")).Body
        );
        Assert.Equal(routes.Order(), Operations.Select(operation => (operation.Method, operation.Template)).Order());
    }

    [Fact]
    public void Each_schema_has_the_fields_and_types_of_its_contract()
    {
        Type[] contracts = [.. typeof(Point).Assembly.GetTypes(), .. typeof(LshJson).Assembly.GetTypes()];
        foreach (var (name, schema) in Schemas.Where(schema => schema.Key != "Vector"))
        {
            var type = LshJson.Answers.GetTypeInfo(contracts.Single(type => type.Name == name))!;
            if (type.Type.IsEnum)
            {
                Assert.Equal(
                    Enum.GetValues(type.Type).Cast<object>().Select(value => JsonSerializer.Serialize(value, type)),
                    schema!["enum"]!.AsArray().Select(value => value!.ToJsonString())
                );
                continue;
            }

            Assert.Equal(
                type.Type.GetProperties()
                    .Select(field =>
                        $"{name}.{JsonNamingPolicy.CamelCase.ConvertName(field.Name)}: {Describe(field.PropertyType)}"
                    )
                    .Order(),
                schema!["properties"]!
                    .AsObject()
                    .Select(field => $"{name}.{field.Key}: {Describe(field.Value!)}")
                    .Order()
            );
        }
    }

    [Fact]
    public async Task The_examples_run_and_their_answers_fit_the_document()
    {
        foreach (
            var (method, template, operation) in Operations.OrderBy(operation =>
                (operation.Method == "DELETE", operation is ("DELETE", RequestTarget.Collection, _))
            )
        )
        {
            var reply = await node.Url.CallAsync(method, ExamplePath(template), ExampleBody(method, template));

            Assert.True(reply.Status < 300, $"{method} {template}: {reply.Body}");
            var documented = operation["responses"]![$"{reply.Status}"]!["content"]?.AsObject().Single();
            Assert.Equal(documented?.Key, reply.Message.Content.Headers.ContentType?.MediaType);
            if (documented is (not "text/plain", { } content))
            {
                AssertFits(JsonNode.Parse(reply.Body), content["schema"]!);
                AssertFits(content["example"], content["schema"]!);
            }
        }
    }

    internal static string ExamplePath(string template)
    {
        var parameters = Document["components"]!["parameters"]!;
        return template
            .Replace("{name}", (string)parameters["Name"]!["example"]!)
            .Replace("{alias}", (string)parameters["Alias"]!["example"]!)
            .Replace("{id}", "a");
    }

    internal static string? ExampleBody(string method, string template) =>
        Document["paths"]![template]![method.ToLowerInvariant()]!
            ["requestBody"]
            ?["content"]!["application/json"]!["example"]!.ToJsonString();

    private static string Describe(Type type) =>
        (Nullable.GetUnderlyingType(type) ?? type) switch
        {
            var plain when plain == typeof(ReadOnlyMemory<float>) => "Vector",
            _ when type == typeof(JsonElement) => "any",
            { GenericTypeArguments: [var item] } => Describe(item) + "[]",
            { Name: "Int32" or "Int64" or "Double" or "Boolean" or "String" } plain => plain.Name.ToLowerInvariant(),
            { Name: nameof(JsonElement) } => "object",
            var plain => plain.Name,
        };

    private static string Describe(JsonNode schema) =>
        Referenced(schema)
        ?? (
            schema["items"] is { } item ? Describe(item) + "[]" : (string?)(schema["format"] ?? schema["type"]) ?? "any"
        );

    private static string? Referenced(JsonNode schema) =>
        ((string?)(schema["allOf"]?[0] ?? schema)["$ref"])?.Split('/')[^1];

    private static void AssertFits(JsonNode? value, JsonNode schema)
    {
        Assert.True(value is not null || (bool?)schema["nullable"] == true, $"{schema.GetPath()} may not be null");
        schema = Referenced(schema) is { } name ? Schemas[name]! : schema;
        if (value is JsonArray items && schema["items"] is { } item)
        {
            Assert.All(items, element => AssertFits(element, item));
        }
        else if (value is JsonObject fields && schema["properties"] is JsonObject known)
        {
            Assert.All(schema["required"]?.AsArray() ?? [], required =>
                Assert.True(fields.ContainsKey((string)required!), $"{schema.GetPath()} lacks {required}")
            );
            Assert.All(fields, field =>
                AssertFits(
                    field.Value,
                    known[field.Key] ?? throw new KeyNotFoundException($"{schema.GetPath()} has no {field.Key}")
                )
            );
        }
    }
}
